package arm64

import (
	"fmt"
	"math/rand/v2"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/dwloc/dwloc/arch"
	"github.com/dwloc/dwloc/internal/testsupport/objdump"
)

const toolPrefix = "aarch64-linux-gnu-"

func flowOfMnemonic(mnemonic string) arch.Flow {
	switch name, _, conditional := strings.Cut(mnemonic, "."); {
	case conditional && name == "b", name == "cbz", name == "cbnz", name == "tbz", name == "tbnz":
		return arch.FlowBranch
	case name == "bl", name == "blr":
		return arch.FlowCall
	case name == "b", name == "br":
		return arch.FlowJump
	case name == "ret":
		return arch.FlowReturn
	case name == "brk", name == "udf":
		return arch.FlowTrap
	}
	return arch.FlowNext
}

var (
	operandRegister = regexp.MustCompile(`\b([xwvbhsdq])(\d+)\b`)
	writesNoOperand = regexp.MustCompile(`^(st|f?c?cm[pn]e? |tst|[ct]bn?z|b |b\.|bl |bl?r|ret|prf|msr|dc|ic)`)
	updatesBase     = regexp.MustCompile(`\[(x\d+).*\](!|,)`)
	nonRegisters    = regexp.MustCompile(`[0-9a-f]+ <.*|//.*`)
)

func registersIn(text string) (set arch.RegisterSet) {
	for _, match := range operandRegister.FindAllStringSubmatch(text, -1) {
		number, _ := strconv.Atoi(match[2])
		if match[1] != "x" && match[1] != "w" {
			number += int(v0)
		}
		set = set.Union(arch.SetOf(arch.Register(number)))
	}
	return set
}

// writesInText reads the destinations from the assembly syntax.
func writesInText(text string) (set arch.RegisterSet) {
	operands := strings.Split(text, ",")
	switch {
	case strings.HasPrefix(text, "bl ") || strings.HasPrefix(text, "blr"):
		set = arch.SetOf(linkRegister)
	case strings.HasPrefix(text, "svc"):
		set = arch.SetOf(x0)
	case strings.HasPrefix(text, "ldp"):
		set = registersIn(operands[0] + "," + operands[1])
	case !writesNoOperand.MatchString(text):
		set = registersIn(operands[0])
	}
	if match := updatesBase.FindStringSubmatch(text); match != nil {
		set = set.Union(registersIn(match[1]))
	}
	return set
}

func TestAgreesWithObjdump(t *testing.T) {
	for _, path := range []string{"/usr/aarch64-linux-gnu/lib/libc.so.6", "/usr/aarch64-linux-gnu/lib/libm.so.6"} {
		t.Run(path, func(t *testing.T) {
			lines, opaque := objdump.Text(t, toolPrefix+"objdump", path), 0
			for _, line := range lines {
				inst, ok := instructionSet{}.Decode(line.Code, line.Address)
				if !ok || inst.Flow != flowOfMnemonic(strings.Fields(line.Text)[0]) {
					t.Fatalf("%#x: %s: got %+v, %t", line.Address, line.Text, inst, ok)
				}
				if inst.Target != 0 && !strings.Contains(line.Text, fmt.Sprintf(" %x <", inst.Target)) {
					t.Fatalf("%#x: %s: got target %#x", line.Address, line.Text, inst.Target)
				}
				text := nonRegisters.ReplaceAllString(line.Text, "")
				if inst.Opaque {
					opaque++
				} else if inst.Writes != writesInText(text) || !inst.Reads.Union(inst.Saves).Without(registersIn(text)).Empty() {
					t.Fatalf("%#x: %s: got %s", line.Address, line.Text, objdump.Effects(Arch(), inst))
				}
			}
			if opaque*100 > len(lines) {
				t.Errorf("%d of %d instructions are opaque", opaque, len(lines))
			}
		})
	}
}

func assemble(t *testing.T, source string) []byte {
	t.Helper()
	return objdump.Join(objdump.Assemble(t, toolPrefix, ".arch armv8.5-a+sve", source))
}

func TestEffects(t *testing.T) {
	for source, want := range map[string]string{
		"stp x9, x10, [sp, #-16]!":  "saves x9 x10",
		"ldp q2, q3, [sp], #32":     "writes v2 v3; restores v2 v3",
		"str x2, [x3, x4]":          "reads x2 x3 x4",
		"add x2, x3, x4":            "reads x3 x4; writes x2",
		"fmov d2, x3":               "reads x3; writes v2",
		"blraa x2, x3":              "reads x2; writes x30",
		"add z0.s, z1.s, z2.s":      "writes v0",
		"str z8, [sp, #1, mul vl]":  "saves v8",
		"ldr p4, [sp]":              "writes p4; restores p4",
		"madd x0, x1, x2, x3":       "reads x1 x2 x3; writes x0",
		"fadd d0, d1, d2":           "reads v1 v2; writes v0",
		"prfm pldl1keep, [x2, #64]": "reads x2",
	} {
		inst, _ := instructionSet{}.Decode(assemble(t, source), 0)
		if got := objdump.Effects(Arch(), inst); got != want {
			t.Errorf("%s: got %q, want %q", source, got, want)
		}
	}
}

func TestTextHasAbsoluteTargets(t *testing.T) {
	for source, want := range map[string]string{"bl .-8": "bl 0x1ffc", "cbz x1, .+16": "cbz x1, 0x2014", ".inst 0xb0000000": "adrp x0, 0x3000"} {
		if got := (instructionSet{}).Text(assemble(t, source), 0x2004); got != want {
			t.Errorf("%s: got %q, want %q", source, got, want)
		}
	}
}

func TestSequences(t *testing.T) {
	const adrpNextPage = ".inst 0xb0000010"
	if slot, ok := (instructionSet{}).StubSlot(assemble(t, "bti c;"+adrpNextPage+"; ldr x17, [x16, #24]"), 0x1010); !ok || slot != 0x2018 {
		t.Errorf("StubSlot = %#x, %t", slot, ok)
	}
	if _, ok := (instructionSet{}).StubSlot(assemble(t, adrpNextPage+"; ldr x0, [x16, #24]"), 0x1010); ok {
		t.Error("an ordinary load passes for a stub")
	}
	const descriptor = "adrp x0, :tlsdesc:v; ldr x1, [x0, #:tlsdesc_lo12:v]; add x0, x0, :tlsdesc_lo12:v;"
	if !(instructionSet{}).EndsInTLSCall(assemble(t, descriptor+"blr x1")) {
		t.Error("missed a TLS descriptor call")
	}
	if (instructionSet{}).EndsInTLSCall(assemble(t, descriptor+"blr x2")) {
		t.Error("another call passes for a TLS descriptor call")
	}
}

func TestRegisterNumbers(t *testing.T) {
	knownToBinutils := regexp.MustCompile(`^([xv]\d+|sp)$`)
	objdump.CheckRegisters(t, toolPrefix, Arch(), func(name string) string {
		return strings.Replace(knownToBinutils.FindString(name), "v", "q", 1)
	})
}

func FuzzDecode(f *testing.F) {
	f.Add([]byte("\x1f\x20\x03\xd5"))
	f.Fuzz(func(t *testing.T, code []byte) {
		_, ok := instructionSet{}.Decode(code, 0x1000)
		if text := (instructionSet{}).Text(code, 0x1000); ok != (len(code) >= instructionSize) || !ok && text != "" {
			t.Errorf("got %q, %t", text, ok)
		}
	})
}

// Of random words in SVE's part of the encoding space, each that is said to write or save a register must have it as objdump's first operand.
func TestScalableAgreesWithObjdump(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	var source []string
	for range 20000 {
		source = append(source, fmt.Sprintf(".inst %#x", random.Uint32()&^0x1e000000|0x04000000))
	}
	firstOperand := regexp.MustCompile(`^(\w+)\s+\{?([a-z])(\d+)`)
	compared := 0
	for _, line := range objdump.Assemble(t, toolPrefix, source...) {
		inst, _ := instructionSet{}.Decode(line.Code, 0)
		got := inst.Writes.Union(inst.Saves)
		if got.Empty() || strings.HasPrefix(line.Text, ".inst") {
			continue
		}
		match := firstOperand.FindStringSubmatch(line.Text)
		number, _ := strconv.Atoi(match[3])
		first := map[string]arch.Register{"p": p0, "x": x0, "w": x0}
		base, named := first[match[2]]
		if !named {
			base = v0
		}
		if got != arch.SetOf(base+arch.Register(number)) || inst.Saves.Empty() == strings.HasPrefix(match[1], "st") {
			t.Fatalf("%x: %s: got %s", line.Code, line.Text, objdump.Effects(Arch(), inst))
		}
		compared++
	}
	if compared < 2000 {
		t.Errorf("only %d instructions were compared", compared)
	}
}

func TestLowHalf(t *testing.T) {
	for source, want := range map[string]bool{
		"stp d8, d9, [sp, #16]": true, "ldr d8, [sp], #16": true, "ldr s8, [x29, #16]": true,
		"stp q8, q9, [sp, #32]": false, "ldr q8, [sp, #16]": false, "stur q8, [x29, #-16]": false, "str x19, [sp]": false,
	} {
		if inst, _ := (instructionSet{}).Decode(assemble(t, source), 0); inst.LowHalf != want {
			t.Errorf("%s: LowHalf is %t", source, inst.LowHalf)
		}
	}
}
