package report_test

import (
	"debug/dwarf"
	"fmt"
	"math"
	"strings"
	"sync/atomic"
	"testing"
	"testing/synctest"

	dt "github.com/dwloc/dwloc/internal/testsupport/dwarftest"
	"github.com/dwloc/dwloc/report"
)

// One worker reads every unit, so that its caches meet the same bytes again.
var oneWorker = report.Options{Jobs: 1}

func TestAnOffsetInAnExpressionNamesAnEntryOfItsOwnUnit(t *testing.T) {
	var units, callees []*dt.Entry
	for i, body := range []string{"breg0 1", "breg3 2"} {
		start := 0x1000 + 0x40*uint64(i)
		typ, callee := long(), dt.New(dwarf.TagDwarfProcedure, dt.Location(body))
		callees = append(callees, callee)
		v := dt.Variable(fmt.Sprint("called", i), typ, dt.Location("call4 %d; stack_value", dt.InUnit{Entry: callee}))
		units = append(units, dt.CompileUnit("a.c", callee, typ, dt.Function("f", start, start+0x40, v)))
	}
	for i, size := range []uint64{1, 2} {
		start := 0x1080 + 0x40*uint64(i)
		narrow, typ := dt.Base("t", size, dt.Unsigned), long()
		callees = append(callees, narrow)
		v := dt.Variable(fmt.Sprint("converted", i), typ, dt.Location("const2u 0x1234; convert %d; convert 0; stack_value", dt.InUnit{Entry: narrow}))
		units = append(units, dt.CompileUnit("a.c", narrow, typ, dt.Function("f", start, start+0x40, v)))
	}
	d := readWhole(t, dt.Write(t, units...), oneWorker)
	for i := 0; i < len(units); i += 2 {
		if callees[i].Offset-units[i].Offset != callees[i+1].Offset-units[i+1].Offset {
			t.Fatal("the two expressions differ, so the test shows nothing")
		}
	}
	equal(t, "called0", places(d.variable(t, "called0")), []string{"1000-1040: rax+1"})
	equal(t, "called1", places(d.variable(t, "called1")), []string{"1040-1080: rbx+2"})
	equal(t, "converted0", places(d.variable(t, "converted0")), []string{fmt.Sprint("1080-10c0: ", 0x34)})
	equal(t, "converted1", places(d.variable(t, "converted1")), []string{fmt.Sprint("10c0-1100: ", 0x1234)})
}

func TestOneExpressionTakesTheFieldsOfEachType(t *testing.T) {
	typ := long()
	point := dt.Struct("point", 16, dt.Member("x", typ, 0), dt.Member("y", typ, 8))
	slice := dt.Struct("slice", 16, dt.Member("data", typ, 0), dt.Member("size", typ, 8))
	const pieces = "reg0; piece 8; reg3; piece 8"
	path := dt.Write(t, dt.CompileUnit("a.c", typ, point, slice, dt.Function("f", 0x1000, 0x1040,
		dt.Variable("a", point, dt.Location(pieces)),
		dt.Variable("b", slice, dt.Location(pieces)),
		dt.Variable("c", point, dt.Location(pieces)))))
	for _, format := range []report.Format{report.YAML, report.JSON} {
		var got []string
		for _, v := range decodeStrictly(t, written(t, path, oneWorker, format), format).Variables {
			got = append(got, places(&v)...)
		}
		equal(t, string(format), got, []string{"1000-1040: x=rax y=rbx", "1000-1040: data=rax size=rbx", "1000-1040: x=rax y=rbx"})
	}
}

func TestMoreExpressionsThanAreCached(t *testing.T) {
	const expressions = 3000
	typ := long()
	f := dt.Function("f", 0x1000, 0x1040)
	var want []string
	for i := range 2 * expressions {
		offset := 1 + i%expressions
		f.Add(dt.Variable(fmt.Sprint("v", i), typ, dt.Location("breg0 %d; stack_value", offset)))
		want = append(want, fmt.Sprint("1000-1040: rax+", offset))
	}
	path := dt.Write(t, dt.CompileUnit("a.c", typ, f))
	var got []string
	for _, v := range decodeStrictly(t, written(t, path, oneWorker, report.JSON), report.JSON).Variables {
		got = append(got, places(&v)...)
	}
	equal(t, "places", got, want)
}

func TestAddressesAreInHex(t *testing.T) {
	for shift := range 65 {
		for _, n := range []uint64{math.MaxUint64 >> shift, 1 << shift, 0x0123456789abcdef >> shift} {
			equal(t, "address", report.Address(n).String(), fmt.Sprintf("%#x", n))
		}
	}
}

func TestPercentagesAreWrittenInTheFewestDigits(t *testing.T) {
	typ := long()
	path := dt.Write(t, dt.CompileUnit("a.c", typ, dt.Function("f", 0x1000, 0x1040, dt.Variable("v", typ, dt.Location("reg0")))))
	whole := string(written(t, path, oneWorker, report.JSON))
	for _, percent := range []string{"0", "0.0001", "0.01", "0.1", "7.0503", "10", "20.5", "33.3333", "99.9999", "12.345678"} {
		key := `"bit_percent":` + percent + ","
		saved := saveAs(t, []byte(strings.Replace(whole, `"bit_percent":100,`, key, 1)))
		variable, _, _ := strings.Cut(string(written(t, saved, oneWorker, report.JSON)), `"summary"`)
		if !strings.Contains(variable, key) {
			t.Errorf("%s is not in %s", key, variable)
		}
	}
}

func TestParallelPassDoesNotRunFarAheadOfASlowReader(t *testing.T) {
	const units, variablesEach = 200, 400
	typ := long()
	all := []*dt.Entry{dt.CompileUnit("types.c", typ)}
	for i := range uint64(units) {
		f := dt.Function("f", 0x1000+0x40*i, 0x1040+0x40*i)
		for j := range variablesEach {
			f.Add(dt.Variable(fmt.Sprint("v", j), typ))
		}
		all = append(all, dt.CompileUnit(fmt.Sprint(i, ".c"), f))
	}
	r := open(t, dt.Write(t, all...), report.Options{Jobs: 2})
	var workedOut atomic.Int64
	work := func(variables []report.Variable) int64 {
		workedOut.Add(int64(len(variables)))
		return int64(len(variables))
	}
	var used, mostWaiting int64
	synctest.Test(t, func(*testing.T) {
		must(0, report.Each(r, work, func(variables int64) error {
			synctest.Wait() // until the workers can go no further
			mostWaiting = max(mostWaiting, workedOut.Load()-used)
			used += variables
			return nil
		}))
	})
	equal(t, "variables", used, units*variablesEach)
	if mostWaiting > used/4 {
		t.Errorf("%d of %d variables waited at once", mostWaiting, used)
	}
}
