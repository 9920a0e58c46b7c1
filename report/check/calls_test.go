package check_test

import (
	"bytes"
	"cmp"
	"debug/dwarf"
	"debug/elf"
	"encoding/binary"
	"fmt"
	"strings"
	"testing"

	dw "github.com/dwloc/dwloc/internal/testsupport/dwarftest"
	"github.com/dwloc/dwloc/report/check"
)

// machine assembles the few instructions that the tests need. "r" is the scratch register under test.
type machine struct {
	elf                           elf.Machine
	scratch, kept, result, second string
	fixed                         map[string]string
	call, jump, branch            func(from, to int) string
	trap                          byte
}

func word(w uint32) string { return string(binary.LittleEndian.AppendUint32(nil, w)) }

func machines() map[string]machine {
	relative := func(opcode string) func(from, to int) string {
		return func(from, to int) string { return opcode + word(uint32(to-from-len(opcode)-4)) }
	}
	words := func(opcode, mask uint32, shift int) func(from, to int) string {
		return func(from, to int) string { return word(opcode | uint32((to-from)/4)&mask<<shift) }
	}
	return map[string]machine{
		"amd64": {
			elf: elf.EM_X86_64, scratch: "reg4", kept: "reg3", result: "reg0", second: "reg1", trap: 0xcc,
			call: relative("\xe8"), jump: relative("\xe9"), branch: relative("\x0f\x84"),
			fixed: map[string]string{
				"work": "\x48\x89\xd9", "write": "\x48\x89\xde", "read": "\x48\x89\xf1", "save": "\x56", "restore": "\x5e", "restore-kept": "\x5b",
				"nop": "\x90", "update": "\x48\x83\xc6\x01",
				"write-results": "\x0f\x31", "write-kept": "\x48\x89\xcb", "use-second": "\x48\x89\xd1", "ret": "\xc3", "call-pointer": "\xff\xd5",
				"call-tls": "\x48\x8d\x05\x00\x10\x00\x00\xff\x10", "thread-pointer": "\x64\x48\x8b\x04\x25\x00\x00\x00\x00",
				"unusual": "\xf3\x0f\x1e\xfa\x62\xf1\xfe\x48\x6f\xc1\xc5\xf8\x77", // endbr64, EVEX, VEX
			},
		},
		"arm64": {
			elf: elf.EM_AARCH64, scratch: "reg4", kept: "reg19", result: "reg0", second: "reg1",
			call: words(0x94000000, 1<<26-1, 0), jump: words(0x14000000, 1<<26-1, 0), branch: words(0x54000000, 1<<19-1, 5),
			fixed: map[string]string{
				"work": word(0xaa1303e9), "write": word(0xaa1303e4), "read": word(0xaa0403e9), "save": word(0xf81f0fe4), "restore": word(0xf84107e4),
				"restore-kept": word(0xf84107f3), "nop": word(0xd503201f), "update": word(0xf2a00024),
				"write-results": word(0xa9400660), "write-kept": word(0xaa0903f3), "use-second": word(0xaa0103e9), "ret": word(0xd65f03c0), "call-pointer": word(0xd63f0280),
				"call-tls": word(0x90000000) + word(0xf9400001) + word(0x91000000) + word(0xd63f0020), "thread-pointer": word(0xd53bd041),
				"unusual": word(0xd503245f) + word(0x2518e3e0), // bti c, SVE's ptrue
			},
		},
	}
}

// Each function has a slot of this size: f, then g, then h.
const slot = 0x40

// assemble returns a function's code, and the address after its first call. "skip" branches over the next instruction.
func (m machine) assemble(start int, program string) (code string, returnPC uint64) {
	steps := strings.Fields(program)
	for i, step := range steps {
		pc := start + len(code)
		switch verb, target, _ := strings.Cut(step, ":"); verb {
		case "call":
			code += m.call(pc, dw.TextStart+slot*int(target[0]-'f'))
		case "jump":
			code += m.jump(pc, dw.TextStart+slot*int(target[0]-'f'))
		case "skip":
			next, _ := m.assemble(0, steps[i+1])
			code += m.branch(pc, pc+len(m.branch(0, 0))+len(next))
		case "fill": // up to the next function
			code += strings.Repeat(m.fixed["nop"], (slot-len(code))/len(m.fixed["nop"]))
		case "junk":
			code += "\x06" // invalid on amd64
		default:
			code += m.fixed[step]
		}
		if strings.HasPrefix(step, "call") && returnPC == 0 {
			returnPC = uint64(start + len(code))
		}
	}
	return code, returnPC
}

// callCase is a function f with a variable v, and the functions g and h that it may call.
type callCase struct {
	f, g, h   string
	location  string  // for all of f; the scratch register by default
	endAt     *int    // ends the location this far from the return address
	gName     string  // in the symbol table
	declared  dw.Part // more attributes of g, for which there is then a call site
	unit, inF dw.Part
	want      bool
}

func (m machine) runCheck(t *testing.T, c callCase, list func(end, returnPC uint64) dw.Part) *check.Result {
	t.Helper()
	file := dw.File{Machine: m.elf, Code: bytes.Repeat([]byte{m.trap}, 3*slot)}
	for i, program := range []string{c.f, c.g, c.h} {
		code, _ := m.assemble(dw.TextStart+i*slot, program)
		copy(file.Code[i*slot:], code)
		name := []string{"f", cmp.Or(c.gName, "g"), "h"}[i]
		file.Symbols = append(file.Symbols, dw.Symbol{Name: name, Address: uint64(dw.TextStart + i*slot), Size: uint64(len(code))})
	}
	code, returnPC := m.assemble(dw.TextStart, c.f)
	end, long := uint64(dw.TextStart+len(code)), dw.Base("long", 8, dw.Signed)
	f := dw.Function("f", dw.TextStart, end, dw.Variable("v", long, list(end, returnPC)))
	unit := dw.CompileUnit("a.c", long, f)
	if c.declared != nil {
		g := dw.New(dwarf.TagSubprogram, dw.Name("g"), dw.Flag(dwarf.AttrDeclaration), c.declared)
		f.Add(dw.New(dwarf.TagCallSite, dw.Address(dwarf.AttrCallReturnPC, returnPC), dw.Ref(dwarf.AttrCallOrigin, g)))
		unit.Add(g)
	}
	if c.inF != nil {
		f.Add(c.inF)
	}
	if c.unit != nil {
		unit.Add(c.unit)
	}
	file.Units = []*dw.Entry{unit}
	return runCheck(t, file.Write(t))
}

func (m machine) callCases() map[string]callCase {
	const f, writes = "work call:g work ret", "write write-results write-kept ret"
	void := dw.Flag(dwarf.AttrPrototyped)
	small, large := dw.Base("long", 8, dw.Signed), dw.Base("__int128", 16, dw.Signed)
	gcc := dw.Parts{dw.String(dwarf.AttrProducer, "GNU C17 12.2.0"), dw.Function("other", 0x10f0, 0x10f8, dw.New(dwarf.TagCallSite, dw.Address(dwarf.AttrCallReturnPC, 0x10f5)))}
	gccgo := dw.Parts{inGo, dw.String(dwarf.AttrProducer, "GNU Go 12.2.0")}
	return map[string]callCase{
		"callee writes it":            {f: f, g: writes, want: true},
		"it is an address":            {f: f, g: writes, location: "breg4 8", want: true},
		"it is in a computed value":   {f: f, g: writes, location: "breg4 1; stack_value", want: true},
		"call through a pointer":      {f: "work call-pointer work ret", want: true},
		"after unusual instructions":  {f: "unusual call-pointer work ret", want: true},
		"ends at the return address":  {f: f, g: writes, endAt: new(0)},
		"ends one byte before":        {f: f, g: writes, endAt: new(-1)},
		"a preserved register":        {f: "work call-pointer work ret", location: m.kept},
		"an entry value":              {f: f, g: writes, location: "entry_value(reg4); stack_value"},
		"the code reads it after":     {f: "work call-pointer read ret"},
		"the code writes it first":    {f: "work call-pointer write read ret", want: true},
		"callee leaves it alone":      {f: f, g: "work write-results ret"},
		"callee restores it":          {f: f, g: "save write call-pointer restore ret"},
		"callee only loads it":        {f: f, g: "restore ret", want: true},
		"callee's callee writes it":   {f: f, g: "call:h ret", h: writes, want: true},
		"callee's callee does not":    {f: f, g: "call:h ret", h: "skip call:g ret"},
		"callee's tail call writes":   {f: f, g: "jump:h", h: writes, want: true},
		"written only before a trap":  {f: f, g: "skip jump:h ret", h: "write"},
		"callee runs off its end":     {f: f, g: "skip ret fill", h: writes},
		"callee never returns":        {f: f, g: "write jump:g"},
		"declared not to return":      {f: f, g: writes, declared: dw.Flag(dwarf.AttrNoreturn)},
		"known not to return":         {f: f, g: writes, gName: "__stack_chk_fail"},
		"what follows is jumped to":   {f: "skip call-pointer work ret"},
		"the result":                  {f: f, g: writes, location: m.result},
		"the result of a void call":   {f: f, g: writes, location: m.result, declared: void, want: true},
		"the second half of a result": {f: f, g: writes, location: m.second, declared: dw.Type(large), unit: large},
		"a result with no second":     {f: f, g: writes, location: m.second, declared: dw.Type(small), unit: small, want: true},
		"a second result that's used": {f: "call-pointer use-second ret", location: m.second},
		"TLS descriptor":              {f: "call-tls work ret"},
		"__fentry__":                  {f: f, g: writes, gName: "__fentry__"},
		"thunk":                       {f: f, g: "ret", gName: "__x86_indirect_thunk_rax", want: true},
		"inline assembly":             {f: "work call-pointer work ret", unit: gcc},
		"Go preserves nothing":        {f: "call-pointer write-kept ret", location: m.kept, unit: inGo, want: true},
		"gccgo preserves as C does":   {f: "call-pointer write-kept ret", location: m.kept, unit: gccgo},
		"the code updates it after":   {f: "work call-pointer update ret"},
		"an unknown convention":       {f: f, g: writes, declared: dw.Uint(dwarf.AttrCalling, 0xfe)},
		"preserve_none":               {f: "call:g ret", g: writes, location: m.kept, declared: dw.Uint(dwarf.AttrCalling, 0xcd), want: true},
		"Go returns many results":     {f: "call-pointer work ret", unit: inGo},
	}
}

func TestClobberedByCall(t *testing.T) {
	for architecture, m := range machines() {
		for name, c := range m.callCases() {
			t.Run(architecture+"/"+name, func(t *testing.T) {
				var returnsTo uint64
				result := m.runCheck(t, c, func(end, returnPC uint64) dw.Part {
					if returnsTo = returnPC; c.endAt != nil {
						end = returnPC + uint64(*c.endAt)
					}
					return dw.LocationList(dw.At(dw.TextStart, end, cmp.Or(c.location, m.scratch)))
				})
				if result.Summary.UndecodedBytes > 0 {
					t.Fatalf("%d bytes were not decoded", result.Summary.UndecodedBytes)
				}
				if got := result.Count(check.Warning); !c.want && got > 0 {
					t.Errorf("want no finding, got %+v", result.Findings)
				} else if c.want {
					if expect(t, result, check.ClobberedByCall, "after the call to"); got == 1 && uint64(*result.Findings[0].PC) != returnsTo {
						t.Errorf("pc is %v, want %#x", result.Findings[0].PC, returnsTo)
					}
				}
			})
		}
	}
}

func TestAnEntryThatStartsAtTheReturnAddress(t *testing.T) {
	for _, m := range machines() {
		after := func(before string) *check.Result {
			return m.runCheck(t, callCase{f: "call-pointer work ret"}, func(end, returnPC uint64) dw.Part {
				return dw.LocationList(dw.At(dw.TextStart, returnPC, before), dw.At(returnPC, end, m.scratch))
			})
		}
		expect(t, after(m.scratch), check.ClobberedByCall, "a pointer")
		expect(t, after(m.kept), "", "")
	}
}

func TestMidInstruction(t *testing.T) {
	for architecture, m := range machines() {
		size := func(program string) uint64 {
			code, _ := m.assemble(0, program)
			return dw.TextStart + uint64(len(code))
		}
		const program = "work call-pointer thread-pointer work work unusual ret"
		for _, c := range []struct {
			start, end uint64
			phrase     string
		}{
			{dw.TextStart, size("work"), ""},
			{dw.TextStart + 1, size("work"), "starts 1 byte into"},
			{dw.TextStart, size("work") - 1, fmt.Sprintf("ends %d bytes into", len(m.fixed["work"])-1)},
			{dw.TextStart, size("work call-pointer") - 1, ""},
			{size("work call-pointer") - 1, size(program), ""},
			{dw.TextStart, size("work call-pointer thread-pointer work") - 1, ""},
			{dw.TextStart, size("work call-pointer thread-pointer work work") - 1, "ends"},
			{dw.TextStart, size("work call-pointer thread-pointer work work unusual") - 1, ""},
		} {
			t.Run(fmt.Sprintf("%s/%x-%x", architecture, c.start, c.end), func(t *testing.T) {
				result := m.runCheck(t, callCase{f: program}, func(_, _ uint64) dw.Part { return dw.LocationList(dw.At(c.start, c.end, m.kept)) })
				if c.phrase == "" {
					expect(t, result, "", "")
				} else {
					expect(t, result, check.MidInstruction, c.phrase)
				}
			})
		}
	}
}

func TestNothingRestsOnUndecodedCode(t *testing.T) {
	m := machines()["amd64"]
	everywhere := func(end, _ uint64) dw.Part { return dw.LocationList(dw.At(dw.TextStart, end-1, m.scratch)) }
	result := m.runCheck(t, callCase{f: "work junk call-pointer work work"}, everywhere)
	if expect(t, result, "", ""); result.Summary.UndecodedBytes != 9 || result.Summary.CodeBytes != 12 {
		t.Errorf("got %+v, want 9 of 12 bytes undecoded", result.Summary)
	}
	expect(t, m.runCheck(t, callCase{f: "call:g work ret", g: "junk write ret"}, everywhere), "", "")
	// A branch shows where decoding can go on.
	result = m.runCheck(t, callCase{f: "skip junk work call-pointer work ret"}, everywhere)
	if expect(t, result, check.ClobberedByCall, "rsi"); result.Summary.UndecodedBytes != 1 {
		t.Errorf("got %+v, want 1 byte undecoded", result.Summary)
	}
}
