package check_test

import (
	"debug/dwarf"
	"fmt"
	"strings"
	"testing"

	dw "github.com/dwloc/dwloc/internal/testsupport/dwarftest"
	"github.com/dwloc/dwloc/internal/testsupport/testenv"
	"github.com/dwloc/dwloc/report/check"
)

const clangARM = "clang-22 --target=aarch64-linux-gnu"

func expectNoError(t *testing.T, result *check.Result) {
	t.Helper()
	for _, f := range result.Findings {
		if f.Severity == check.Error {
			t.Errorf("%s in %s: %s", f.Name, f.Function, f.Message)
		}
	}
}

func expectError(t *testing.T, result *check.Result, rule string, evidence check.Evidence, phrase string) {
	t.Helper()
	if result.Summary.Errors != 1 {
		t.Fatalf("want one error, got %+v", result.Findings)
	}
	for _, f := range result.Findings {
		if f.Severity == check.Error && (f.Rule != rule || f.Evidence != evidence || !strings.Contains(f.Message, phrase)) {
			t.Errorf("want %s by %s with %q, got %+v", rule, evidence, phrase, f)
		}
	}
}

func TestOtherConventionsAreQuiet(t *testing.T) {
	commands := []string{
		"gcc -O2 -c cases/conventions.c", "clang-22 -O2 -c cases/conventions.c",
		"gcc -O2 -fno-pie -no-pie -mcmodel=large -nostdlib -Wl,-e,near cases/conventions.c",
		"gcc -O2 -fno-pie -mcmodel=large -c cases/conventions.c",
		"gcc -O2 -fno-pie -mcmodel=large -gdwarf-4 -gstrict-dwarf -c cases/conventions.c",
		gccARM + " -O2 -shared -fPIC cases/vector-pcs.c", gccARM + " -O2 -c cases/vector-pcs.c", clangARM + " -O2 -c cases/vector-pcs.c",
		"gcc -O2 -shared -fPIC audit/assembly.c", "gcc -O2 -gdwarf-4 -c audit/assembly.c", gccARM + " -O2 -c audit/assembly.c",
		"gcc -O2 -gdwarf-4 -gstrict-dwarf -c audit/assembly.c",
		clangARM + " -O2 -march=armv8.2-a+sve -c audit/scalable.c", gccARM + " -O2 -march=armv8.2-a+sve -c audit/scalable.c",
		clangARM + " -O2 -march=armv8.2-a+sve -gdwarf-4 -gstrict-dwarf -c audit/scalable.c",
		clangARM + " -O2 -fcall-saved-x9 -fcall-saved-x10 -fcall-saved-x18 -c audit/callsaved.c",
		"gccgo-12 -O2 -c cases/gccgo.go",
		"gcc -O2 -c -mabi=ms -DCONVENTION=ms_abi audit/attributes.c",
	}
	for compiler, conventions := range map[string]string{
		"gcc":      "ms_abi",
		"clang-22": "ms_abi preserve_most preserve_all preserve_none regcall vectorcall swiftcall intel_ocl_bicc no_caller_saved_registers",
		clangARM:   "preserve_most preserve_all",
	} {
		for convention := range strings.FieldsSeq(conventions) {
			commands = append(commands, compiler+" -O2 -w -c -DCONVENTION="+convention+" audit/attributes.c")
		}
	}
	for _, command := range commands {
		t.Run(command, func(t *testing.T) {
			t.Parallel()
			expectNoError(t, compileAndCheck(t, command))
		})
	}
}

// What survives is as AAPCS64, Arm's vector function ABI, the System V psABI and Microsoft's x64 convention say.
func TestPinnedRegisters(t *testing.T) {
	for _, c := range []struct {
		compiler, typ, register, callee, flag string
		evidence                              check.Evidence // "" if the location is right, or in doubt
		phrase                                string
	}{
		{gccARM, "long", "x15", "external", "", check.BySymbol, "x15"},
		{gccARM, "long", "x18", "external", "", check.BySymbol, "x18"},
		{gccARM, "long", "x18", "pointer", "", check.ByProducer, "x18"},
		{gccARM, "long", "x18", "external", "-ffixed-x18", "", ""},
		{gccARM, "long", "x19", "external", "", "", ""},
		{gccARM, "long", "x12", "changes", "", check.ByCode, "overwrite x12"},
		{gccARM, "long", "x12", "idle", "", "", ""},
		{gccARM, "double", "v8", "external", "", "", ""},
		{gccARM, "double", "v8", "changes", "", "", ""},
		{gccARM, "pair", "v8", "external", "", check.BySymbol, "the upper half of v8"},
		{gccARM, "pair", "v15", "changes", "", check.ByCode, "v15"},
		{gccARM, "pair", "v8", "vector", "", "", ""},
		{gccARM, "pair", "v23", "pointer", "", "", ""},
		{gccARM, "pair", "v24", "vector", "", check.BySymbol, "VARIANT_PCS"},
		{gccARM, "svint32_t", "z9", "external", "", check.BySymbol, "the upper half of v9"},
		{gccARM, "svint32_t", "z20", "changes", "", check.ByCode, "v20"},
		{gccARM, "svint32_t", "z20", "vector", "", "", ""},
		{gccARM, "svbool_t", "p5", "external", "", check.BySymbol, "p5"},
		{gccARM, "svbool_t", "p5", "changes", "", check.ByCode, "p5"},
		{gccARM, "svbool_t", "p5", "vector", "", "", ""},
		{"gcc", "long", "rsi", "external", "", check.ByCaller, "home area"},
		{"gcc", "long", "rsi", "firmware", "", "", ""},
		{"gcc", "long", "r10", "firmware", "", check.ByProducer, "r10"},
		{"gcc", "long", "r10", "external", "-fcall-saved-r10", "", ""},
	} {
		class, change := "r", "mov "+c.register+", 1"
		switch c.register[0] {
		case 'r':
			change = "mov $1, %%" + c.register
		case 'v':
			class, change = "w", "movi "+c.register+".2d, 0"
		case 'z':
			class, change = "w", "index "+c.register+".s, 0, 1"
		case 'p':
			class, change = "Upa", "ptrue "+c.register+".b"
		}
		args := append(strings.Fields(c.flag), "-g", "-O0", "-c", "audit/pinned.c", "-DTYPE="+c.typ, "-DCALLEE="+c.callee,
			fmt.Sprintf("-DREGISTER=%q", c.register), fmt.Sprintf("-DCLASS=%q", class), fmt.Sprintf("-DCHANGE=%q", change))
		if c.compiler == gccARM {
			args = append(args, "-march=armv8.2-a+sve")
		}
		t.Run(strings.Join([]string{c.typ, c.register, c.callee, c.flag}, " "), func(t *testing.T) {
			t.Parallel()
			result := runCheck(t, testenv.Build(t, c.compiler, args...))
			if c.evidence == "" {
				expectNoError(t, result)
			} else {
				expectError(t, result, check.ClobberedByCall, c.evidence, c.phrase)
			}
		})
	}
}

func TestConventionOfAPointersType(t *testing.T) {
	const msABI, rcx, rsi, rbp = 0xc1, "reg2", "reg4", "reg6"
	run := func(producer string, convention uint64, register string, pointerAt string) *check.Result {
		function := dw.New(dwarf.TagSubroutineType, dw.Uint(dwarf.AttrCalling, convention))
		pointer := dw.New(dwarf.TagPointerType, dw.Type(function))
		long := dw.Base("long", 8, dw.Signed)
		const code = "\x48\x83\xec\x28\xff\xd5\x48\x89\xd9\xc3" // sub $40,%rsp; call *%rbp; mov %rbx,%rcx; ret
		f := dw.Function("f", dw.TextStart, dw.TextStart+uint64(len(code)),
			dw.Variable("v", long, dw.Location(register)), dw.Variable("p", pointer, dw.Location(pointerAt)))
		unit := dw.CompileUnit("a.c", dw.String(dwarf.AttrProducer, producer), long, function, pointer, f)
		return runCheck(t, dw.File{Code: []byte(code), Units: []*dw.Entry{unit}}.Write(t))
	}
	const clang = "clang version 22.1.0"
	expectError(t, run(clang, msABI, rcx, rbp), check.ClobberedByCall, check.ByPointerType, "under ms_abi")
	expectNoError(t, run(clang, msABI, rsi, rbp))
	expectNoError(t, run("another compiler", msABI, rsi, "fbreg -24"))
	if result := run(clang, msABI, rcx, "fbreg -24"); result.Summary.Errors > 0 || result.Summary.InDoubt != 1 {
		t.Errorf("a pointer of no known type is not in doubt: %+v", result.Summary)
	}
}

func TestCallValues(t *testing.T) {
	expectError(t, compileAndCheck(t, "clang-22 -O2 cases/callvalue.c"), check.CallValueClobbered, check.ByCode, "reads rax")
	for architecture, m := range machines() {
		const writes = "write write-results ret"
		value := func(register string) string { return strings.Replace(register, "reg", "breg", 1) + " 0" }
		for name, c := range map[string]struct {
			f, g, value, phrase string
		}{
			"callee writes it":       {"call:g ret", writes, value(m.scratch), "can overwrite"},
			"even the result":        {"call:g ret", writes, value(m.result), "can overwrite"},
			"callee never returns":   {"call:g ret", "write jump:g", value(m.scratch), "can overwrite"},
			"through a pointer":      {"call-pointer ret", "", value(m.scratch), "need not preserve"},
			"callee leaves it alone": {"call:g ret", "work ret", value(m.scratch), ""},
			"callee saves it":        {"call:g ret", "save write restore ret", value(m.scratch), ""},
			"a preserved register":   {"call:g ret", writes, value(m.kept), ""},
			"an entry value":         {"call:g ret", writes, "entry_value(reg4)", ""},
			"restored by epilogue":   {"restore-kept work jump:g", "ret", value(m.kept), "the epilogue has restored"},
			"tail call, not touched": {"work jump:g", "ret", value(m.kept), ""},
			"tail callee writes it":  {"work jump:g", writes, value(m.scratch), "can overwrite"},
		} {
			t.Run(architecture+"/"+name, func(t *testing.T) {
				code, returnPC := m.assemble(dw.TextStart, c.f)
				site := dw.New(dwarf.TagCallSite, dw.New(dwarf.TagCallSiteParameter, dw.Location("reg5"), dw.Expr(dwarf.AttrCallValue, c.value)))
				if returnPC == 0 {
					jump := dw.TextStart + uint64(len(code)-len(m.jump(0, 0)))
					site.Add(dw.Flag(dwarf.AttrCallTailCall), dw.Address(dwarf.AttrCallPC, jump))
				} else {
					site.Add(dw.Address(dwarf.AttrCallReturnPC, returnPC))
				}
				result := m.runCheck(t, callCase{f: c.f, g: c.g, inF: site}, func(_, _ uint64) dw.Part { return dw.Location("fbreg -24") })
				if c.phrase == "" {
					expect(t, result, "", "")
				} else {
					expect(t, result, check.CallValueClobbered, c.phrase)
				}
			})
		}
	}
}

func TestCallValueInTheResultOfMemcpy(t *testing.T) {
	m := machines()["amd64"]
	_, returnPC := m.assemble(dw.TextStart, "call:g ret")
	for callee, rule := range map[string]string{"memcpy": "", "__memset_chk": "", "mempcpy": check.CallValueClobbered} {
		site := dw.New(dwarf.TagCallSite, dw.Address(dwarf.AttrCallReturnPC, returnPC),
			dw.New(dwarf.TagCallSiteParameter, dw.Location("reg5"), dw.Expr(dwarf.AttrCallValue, "breg0 0")))
		c := callCase{f: "call:g ret", g: "write-results ret", gName: callee, inF: site, unit: dw.String(dwarf.AttrProducer, "GNU C17 12.2.0")}
		expect(t, m.runCheck(t, c, func(_, _ uint64) dw.Part { return dw.Location("fbreg -24") }), rule, "reads rax")
	}
}

// LLVM 14 has the fault, and 22 does not.
func TestTailCallsOfClang(t *testing.T) {
	expectAmong(t, compileAndCheck(t, "clang-14 -O2 -c audit/tailcall.c"), "last(rsi)", check.CallValueClobbered, "the epilogue has restored")
	expectNoError(t, compileAndCheck(t, "clang-22 -O2 -c audit/tailcall.c"))
	expectNoError(t, compileAndCheck(t, "gcc -O2 -c audit/tailcall.c"))
}
