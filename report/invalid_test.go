package report_test

import (
	"debug/dwarf"
	"regexp"
	"strings"
	"testing"

	dt "github.com/dwloc/dwloc/internal/testsupport/dwarftest"
	"github.com/dwloc/dwloc/report"
)

func TestOnlyAnExpressionThatDecodesWholeIsTheCompilersFault(t *testing.T) {
	for location, invalid := range map[string]bool{
		"plus":                         true,
		"lit1; lit0; div; stack_value": true,
		"reg0; lit1; plus":             true,
		"hex 30 a8 01 9f":              true,  // converts to a type where there is no entry
		"hex 91":                       false, // ends inside an operand
		"hex 22 91":                    false, // the same, after a fault
		"hex a3 01 91 9f":              false, // the same, inside an entry value
		"hex 22 e6":                    false, // an unknown operation
		"addrx 7":                      false, // there is no address table
		"hex 2f fd ff":                 false, // loops until the limit
	} {
		path := dt.Write(t, dt.CompileUnit("a.c", dt.Function("f", 0x1000, 0x1040, dt.Variable("v", nil, dt.Location(location)))))
		s := read(t, path, report.Options{}).Summary
		if s.Complete != invalid || s.UnknownMappings != 1 || s.Totals.CoveredBytes != 0 ||
			len(s.Problems)+len(s.InvalidExpressions.Listed) != 1 || (s.InvalidExpressions.Variables == 1) != invalid {
			t.Errorf("%s: %+v", location, s)
		}
		for _, format := range savedFormats {
			equal(t, location+" saved", read(t, saveAs(t, written(t, path, report.Options{}, format)), report.Options{}).Summary, s)
		}
		if _, err := open(t, path, report.Options{}).At(0x1000); (err == nil) != invalid {
			t.Errorf("%s: a lookup gives %v", location, err)
		}
	}
}

func TestAnInvalidExpressionHidesNoDamage(t *testing.T) {
	list := dt.LocationList(dt.At(0x1000, 0x1010, "plus"), dt.At(0x1010, 0x1020, "hex 91"))
	cutBase := dt.Expr(dwarf.AttrFrameBase, "hex 77")
	s := read(t, dt.Write(t, dt.CompileUnit("a.c",
		dt.Function("f", 0x1000, 0x1040, dt.Variable("v", nil, list)),
		dt.Function("g", 0x2000, 0x2040, cutBase, dt.Variable("w", nil, dt.Location("fbreg 8"))))), report.Options{}).Summary
	if s.Complete || len(s.Problems) != 2 || s.InvalidExpressions.Mappings != 1 {
		t.Errorf("%+v", s)
	}
}

// The first release wrote the files. Each has two invalid expressions, and the second also one that is cut short.
func TestInvalidExpressionsInAReportOfTheFirstRelease(t *testing.T) {
	const path = "testdata/v1/invalid.yaml"
	s := read(t, path, report.Options{}).Summary
	if !s.Complete || len(s.Problems) > 0 || s.InvalidExpressions.Variables != 2 || len(s.InvalidExpressions.Listed) != 2 {
		t.Errorf("%+v", s)
	}
	s = read(t, "testdata/v1/unreadable.yaml", report.Options{}).Summary
	if s.Complete || len(s.Problems) != 3 {
		t.Errorf("%+v", s)
	}
}

func TestSavedReportNeedsItsRequiredKeys(t *testing.T) {
	for _, format := range savedFormats {
		text := string(written(t, demoBinary, withLines, format))
		for _, key := range []string{
			"bit_percent", "scope_bytes", "covered_bytes", "complete_bytes", "entry_value_bytes", "scope_lines", "line_percent",
			"percent", "kind", "arch", "complete", "unknown_mappings",
		} {
			at := regexp.MustCompile(`\b(` + key + `)"?: ?("\w*"|[\w.]+)`).FindStringSubmatchIndex(text)
			for want, edited := range map[string]string{
				`"` + key + `" is null`:    text[:at[4]] + "null" + text[at[5]:],
				`"` + key + `" is missing`: text[:at[2]] + "other" + text[at[3]:],
			} {
				if err := faultOf(saveAs(t, []byte(edited)), report.Options{}); err == nil || !strings.Contains(err.Error(), want) {
					t.Errorf("%s: got %v, want %s", format, err, want)
				}
			}
		}
		nullItem := strings.NewReplacer(`"bits":[0,`, `"bits":[null,`, "bits: [0,", "bits: [~,").Replace(text)
		if err := faultOf(saveAs(t, []byte(nullItem)), report.Options{}); err == nil || !strings.Contains(err.Error(), `an item of "bits" is null`) {
			t.Errorf("%s: got %v", format, err)
		}
	}
}
