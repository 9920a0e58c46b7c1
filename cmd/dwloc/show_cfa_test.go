package main

import (
	"encoding/json"
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"testing"

	dw "github.com/dwloc/dwloc/internal/testsupport/dwarftest"
	"github.com/dwloc/dwloc/internal/testsupport/testenv"
	"github.com/dwloc/dwloc/report"
)

// readelfCFA returns the register and the offset that readelf gives for the CFA at a PC.
func readelfCFA(t *testing.T, path string) func(pc uint64) (string, int) {
	output := testenv.Run(t, "", "readelf", "--debug-dump=frames-interp", path)
	frames := regexp.MustCompile(`pc=([0-9a-f]+)\.\.([0-9a-f]+)\n((?:.+\n)*)`).FindAllStringSubmatch(output, -1)
	rule := regexp.MustCompile(`(?m)^([0-9a-f]{16}) (\w+)\+(\d+)`)
	initial := rule.FindAllStringSubmatch(output, -1)
	return func(pc uint64) (register string, offset int) {
		at := fmt.Sprintf("%016x", pc)
		for _, frame := range frames {
			if frame[1] > at || at >= frame[2] {
				continue
			}
			// readelf prints no row for a function that keeps the first rule of its CIE.
			for _, row := range append(initial[:1:1], rule.FindAllStringSubmatch(frame[3], -1)...) {
				if row[1] <= at {
					register = row[2]
					offset, _ = strconv.Atoi(row[3])
				}
			}
		}
		return register, offset
	}
}

func variablesWith(t *testing.T, path string, flags ...string) ([]report.Variable, report.Settings) {
	var saved struct {
		Options   report.Settings
		Variables []report.Variable
	}
	if err := json.Unmarshal([]byte(dwloc(append(flags, path, "--format", "json")...).expect(t, exitDone)), &saved); err != nil {
		t.Fatal(err)
	}
	return saved.Variables, saved.Options
}

func firstPlaceAt(v *report.Variable, pc report.Address) string {
	for _, r := range v.Ranges {
		if r.PC[0] <= pc && pc < r.PC[1] {
			return r.Map[0].At
		}
	}
	return ""
}

func TestCFAAgreesWithReadelf(t *testing.T) {
	for _, command := range []string{
		"gcc -O0", "gcc -O2", "gcc -O2 -c", "gcc -O2 -fno-asynchronous-unwind-tables",
		"aarch64-linux-gnu-gcc -O0", "aarch64-linux-gnu-gcc -O2 -fno-asynchronous-unwind-tables -fno-unwind-tables",
	} {
		t.Run(command, func(t *testing.T) {
			words := strings.Fields(command)
			path := testenv.Build(t, words[0], append(words[1:], "-g", "-fno-reorder-functions", "demo/demo.c")...)
			if compared := compareCFA(t, path); compared < 50 {
				t.Errorf("only %d PCs were compared", compared)
			}
		})
	}
}

func compareCFA(t *testing.T, path string) (compared int) {
	cfaAt := readelfCFA(t, path)
	plain, _ := variablesWith(t, path, "report")
	resolved, settings := variablesWith(t, path, "report", "--cfa")
	if !settings.CFA {
		t.Error("the header does not record --cfa")
	}
	for i := range plain {
		if plain[i].Coverage != resolved[i].Coverage {
			t.Errorf("the coverage of %s changed", plain[i].Name)
		}
		for _, r := range plain[i].Ranges {
			distance, err := strconv.Atoi(strings.TrimPrefix(r.Map[0].At, "cfa"))
			for pc := r.PC[0]; pc < r.PC[1] && err == nil && strings.HasPrefix(r.Map[0].At, "cfa"); pc++ {
				shown := pc
				if r.Section != "" {
					shown += r.SectionPC[0] - r.PC[0]
				}
				register, offset := cfaAt(uint64(shown))
				want := strings.TrimSuffix(fmt.Sprintf("%s%+d", register, offset+distance), "+0")
				if got := firstPlaceAt(&resolved[i], pc); got != want {
					t.Fatalf("%s at %s is at %s, want %s", plain[i].Name, pc, got, want)
				}
				compared++
			}
		}
	}
	return compared
}

func TestCFAInShow(t *testing.T) {
	// readelf has rsp+8 at the entry of main and then rsp+48, and points is at cfa-48.
	got := dwloc("show", testenv.Testdata("demo", "demo"), "main", "--cfa", "--variable", "points").expect(t, exitDone)
	if !strings.Contains(got, "[rsp-40]") || !strings.Contains(got, "[rsp]") || strings.Contains(got, "cfa") {
		t.Errorf("got:\n%s", got)
	}
}

func TestCFAWithoutFrameInformation(t *testing.T) {
	file := splitVariable(nil)
	dwloc("report", file.Write(t), "--cfa").expect(t, exitCannotRun, ".eh_frame")
	file.Sections = []dw.Section{{Name: ".debug_frame", Data: []byte{0x40, 0, 0, 0, 1}}}
	if got := dwloc("report", file.Write(t), "--cfa").expect(t, exitIncomplete, ".debug_frame"); !strings.Contains(got, "cfa-32") {
		t.Errorf("got:\n%s", got)
	}
}
