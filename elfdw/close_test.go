package elfdw

import (
	"bytes"
	"debug/dwarf"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"runtime"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/dwloc/dwloc/loclist"
)

// collectGarbage lets the cleanups run that unmap closed files.
func collectGarbage() {
	for range 3 {
		runtime.GC()
		time.Sleep(5 * time.Millisecond)
	}
}

func allVariables(t *testing.T, r *Reader, f *File) []Variable {
	var variables []Variable
	for u := range f.Units() {
		for v, err := range r.Variables(u) {
			if err != nil {
				t.Fatal(err)
			}
			variables = append(variables, *v)
		}
	}
	if len(variables) < 10 {
		t.Fatalf("only %d variables", len(variables))
	}
	return variables
}

func TestBytesOutliveTheFile(t *testing.T) {
	path := plainFixture.build(t)
	input, err := Open(path, Options{}) // openFixture would keep it reachable
	if err != nil {
		t.Fatal(err)
	}
	f := input.Files[0]
	frames, _, err := f.SectionData(".eh_frame")
	if err != nil {
		t.Fatal(err)
	}
	kept := map[string][][]byte{"frames": {frames}, "code": {f.Code(f.CodeSections()[0].Range)}, "build ID": {f.BuildID}}
	r := NewReader()
	for _, v := range allVariables(t, r, f) {
		location := v.Location()
		kind := fmt.Sprint("location of kind ", location.Kind)
		kept[kind] = append(kept[kind], location.Bytes)
		for _, entry := range location.AppendEntries(nil) {
			kept["lists"] = append(kept["lists"], entry.Expression)
		}
	}
	for u := range f.Units() {
		r.MayHaveFunction(u, func(name []byte) bool {
			kept["names"] = append(kept["names"], name)
			return false
		})
	}
	data, err := f.DWARF()
	if err != nil {
		t.Fatal(err)
	}
	if len(kept["lists"]) == 0 || len(kept["names"]) < 2 {
		t.Fatalf("too little to compare: %v", kept)
	}
	before := fmt.Sprint(kept, entryOffsets(t, data))
	_ = input.Close()
	awaitUnmapping(t, path)
	if after := fmt.Sprint(kept, entryOffsets(t, data)); after != before {
		t.Errorf("after Close:\n%s\nbefore:\n%s", after, before)
	}
}

// Each question is first asked after Close, of a file that has had no chance to cache the answer.
func TestEntriesGiveTheRightAnswerOrAnErrorAfterClose(t *testing.T) {
	questions := map[string]func(*Variable) string{
		"name":        func(v *Variable) string { return v.Name() + v.QualifiedName() },
		"declaration": func(v *Variable) string { return fmt.Sprint(v.Declaration(), v.External(), v.Artificial()) },
		"type":        func(v *Variable) string { return v.Type().Name() + v.Type().Fields(0, 8) },
		"location": func(v *Variable) string {
			return fmt.Sprintf("%x %v", v.Location().Bytes, v.Location().AppendEntries(nil))
		},
		"lines": func(v *Variable) string {
			if v.Instance == nil {
				return ""
			}
			return fmt.Sprint(v.Instance.Statements(), v.Instance.EntryPC(), v.Instance.Function().Name)
		},
	}
	for _, x := range []fixture{plainFixture, objectFixture, splitFixture, dwzFixture} {
		path := x.build(t)
		want := allVariables(t, NewReader(), openFixture(t, path).Files[0])
		for name, ask := range questions {
			input, r := openFixture(t, path), NewReader()
			variables := allVariables(t, r, input.Files[0])
			_ = input.Close()
			collectGarbage()
			for i := range variables {
				got := ask(&variables[i])
				err := r.Err()
				if right := ask(&want[i]); got != right && !errors.Is(err, fs.ErrClosed) {
					t.Errorf("%s: %s is %q with error %v, want %q", x.name, name, got, err, right)
				}
			}
		}
	}
}

func TestFileGivesErrorsAfterClose(t *testing.T) {
	input := openFixture(t, plainFixture.build(t))
	f, r := input.Files[0], NewReader()
	file, err := f.ELF()
	if err != nil {
		t.Fatal(err)
	}
	unit := slices.Collect(f.Units())[0]
	variables := allVariables(t, r, f)
	listed := variables[slices.IndexFunc(variables, func(v Variable) bool { return v.Location().Kind == ListLocation })]
	list, typ := listed.Location(), listed.Type()
	_ = input.Close()
	collectGarbage()

	errs := map[string]error{}
	_, errs["ELF"] = f.ELF()
	_, errs["DWARF"] = f.DWARF()
	_, errs["section of the elf.File"] = file.Section(".text").Data()
	_, _, errs["SectionData"] = f.SectionData(".eh_frame")
	_, errs["CallSites"] = r.CallSites(unit)
	_, errs["Rows"] = listed.Instance.Rows()
	_, errs["Follow"] = listed.Follow(listed.offset, true)
	list.AddViews(list.AppendEntries(nil))
	errs["AppendEntries"] = r.Err()
	r.LineAddresses(unit, "main.c", 12)
	errs["LineAddresses"] = r.Err()
	errs["Variables"] = nil
	for _, err := range r.Variables(unit) {
		errs["Variables"] = err
	}
	for name, err := range errs {
		if !errors.Is(err, fs.ErrClosed) {
			t.Errorf("%s: the error is %v", name, err)
		}
	}
	typ.Spell(0, 8, []byte{1})
	code := loclist.Range{Start: unit.Ranges[0].Start, End: unit.Ranges[0].Start + 1}
	if _, found := f.SymbolAt(code.Start); found || f.Code(code) != nil || f.LookupSymbol("main") != nil {
		t.Error("a closed file has symbols or code")
	}
}

func TestCloseDuringWalksEndsThem(t *testing.T) {
	input := openFixture(t, plainFixture.build(t))
	unit := slices.Collect(input.Files[0].Units())[0]
	var walkers sync.WaitGroup
	for range 2 {
		walkers.Go(func() {
			for r, closed := NewReader(), false; !closed; {
				for v, err := range r.Variables(unit) {
					if err != nil {
						closed = closed || errors.Is(err, fs.ErrClosed)
						continue
					}
					v.Location().AppendEntries(nil)
					v.Declaration()
				}
			}
		})
	}
	collectGarbage()
	_ = input.Close()
	collectGarbage()
	walkers.Wait()
}

// awaitUnmapping collects garbage until the process has no mapping of a file.
func awaitUnmapping(t *testing.T, path string) {
	for range 200 {
		collectGarbage()
		maps, _ := os.ReadFile("/proc/self/maps") // Without it, one round has to do.
		if !bytes.Contains(maps, []byte(path)) {
			return
		}
	}
	t.Fatal("the file is still mapped")
}

func entryOffsets(t *testing.T, data *dwarf.Data) map[dwarf.Offset]string {
	names := map[dwarf.Offset]string{}
	for r := data.Reader(); ; {
		entry, err := r.Next()
		if err != nil {
			t.Fatal(err)
		}
		if entry == nil {
			return names
		}
		names[entry.Offset], _ = entry.Val(dwarf.AttrName).(string)
	}
}
