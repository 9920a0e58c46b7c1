package amd64

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/dwloc/dwloc/arch"
	"github.com/dwloc/dwloc/internal/testsupport/objdump"
	"github.com/dwloc/dwloc/internal/testsupport/testenv"
)

const toolPrefix = "x86_64-linux-gnu-"

func flowInText(text string) arch.Flow {
	for _, word := range strings.Fields(text) {
		switch {
		case word == "call":
			return arch.FlowCall
		case word == "jmp":
			return arch.FlowJump
		case word == "ret":
			return arch.FlowReturn
		case word == "ud2", word == "int3":
			return arch.FlowTrap
		case word[0] == 'j', word == "xbegin":
			return arch.FlowBranch
		}
	}
	return arch.FlowNext
}

// libc brings AVX-512, BMI and transactional memory; python3 brings compiled code in bulk.
func TestAgreesWithObjdump(t *testing.T) {
	for _, path := range []string{"/lib/x86_64-linux-gnu/libc.so.6", "/usr/bin/python3"} {
		t.Run(path, func(t *testing.T) {
			lines := objdump.Text(t, toolPrefix+"objdump", path)
			code, opaque := objdump.Join(lines), 0
			for _, line := range lines {
				inst, ok := instructionSet{}.Decode(code, line.Address)
				if ok && line.Code[0] == 0x9b && len(line.Code) > 1 { // objdump joins fwait to the next instruction
					inst, ok = instructionSet{}.Decode(code[1:], line.Address+1)
				}
				code = code[len(line.Code):]
				if !ok || inst.End() != line.Address+uint64(len(line.Code)) || inst.Flow != flowInText(line.Text) {
					t.Fatalf("%#x: %x %s: got %+v, %t", line.Address, line.Code, line.Text, inst, ok)
				}
				if inst.Target != 0 && !strings.Contains(line.Text, fmt.Sprintf(" %x <", inst.Target)) {
					t.Fatalf("%#x: %s: got target %#x", line.Address, line.Text, inst.Target)
				}
				if inst.Opaque {
					opaque++
				}
			}
			if opaque*100 > len(lines) {
				t.Errorf("%d of %d instructions are opaque", opaque, len(lines))
			}
		})
	}
}

func TestSizesOfRareEncodings(t *testing.T) {
	lines := objdump.Assemble(t, toolPrefix,
		"endbr64", "endbr32", "rdsspq %rax", "rdpkru", "stac", "serialize", "rdpid %rax", "clwb 8(%rax)",
		"sarx %eax,8(%rsp),%ecx", "rorx $3,0x100(%rip),%rax", "adcx (,%rax,8),%rbx", "sha1rnds4 $1,%xmm1,%xmm2",
		"vaddph 64(%rax),%zmm1,%zmm2", "vfmadd132ph %zmm1,%zmm2,%zmm3", "vcmpph $1,(%rax),%zmm1,%k1", "vcvtudq2pd %ymm1,%zmm2",
		"tileloadd (%rax,%rbx,4),%tmm1", "vzeroupper", "vpshufd $1,(%r13),%ymm0", "mov %cr3,%rax", "movabs 0x1122334455667788,%al",
		"movw $1,(%rax)", "gf2p8affineqb $1,%xmm1,%xmm2", "ud1 2(%eax),%eax")
	for i, line := range lines {
		if inst, ok := (instructionSet{}).Decode(objdump.Join(lines[i:]), 0); !ok || inst.Size != len(line.Code) {
			t.Errorf("%s: got size %d, %t; want %d", line.Text, inst.Size, ok, len(line.Code))
		}
		for size := range len(line.Code) {
			if _, ok := (instructionSet{}).Decode(line.Code[:size], 0); ok {
				t.Errorf("%s: decoded from only %d bytes", line.Text, size)
			}
		}
		text := instructionSet{}.Text(line.Code, 0)
		if mnemonic := strings.Fields(line.Text)[0]; text != "" && !strings.HasPrefix(text, strings.TrimSuffix(mnemonic, "abs")) {
			t.Errorf("%s: shown as %s", line.Text, text)
		}
	}
}

func TestNeverGuessesASize(t *testing.T) {
	for name, code := range map[string]string{
		"invalid in 64-bit mode": "\x06",
		"APX REX2":               "\xd5\x10\x01\xc0",
		"APX EVEX map 4":         "\x62\xf4\x7c\x18\x81\xc0\x01\x00\x00\x00",
		"XOP":                    "\x8f\xe8\x78\xc0\xc1\x01",
		"3DNow!":                 "\x0f\x0f\xc1\x9e",
		"only prefixes":          strings.Repeat("\x66", 20),
	} {
		if inst, ok := (instructionSet{}).Decode([]byte(code+"\x90\x90\x90\x90"), 0); ok {
			t.Errorf("%s: got size %d", name, inst.Size)
		}
	}
}

func TestEffects(t *testing.T) {
	for source, want := range map[string]string{
		"lea 8(%rdi,%r9,2),%esi":       "reads rdi r9; writes rsi",
		"mov %dh,%cl":                  "reads rdx; writes rcx",
		"mov %dil,%sil":                "reads rdi; writes rsi",
		"xor %ecx,%ecx":                "writes rcx",
		"cmp %rsi,%rdi":                "reads rsi rdi",
		"xchg %r8w,%r10w":              "writes r8 r10",
		"div %rsi":                     "reads rsi; writes rax rdx",
		"mul %cl":                      "reads rcx; writes rax",
		"imul %rsi,%rcx":               "reads rsi; writes rcx",
		"rep stosq":                    "reads rax rdi; writes rcx rdi",
		"syscall":                      "writes rax rcx r11",
		"push %r11":                    "saves r11",
		"pop %r11":                     "writes r11; restores r11",
		"movaps %xmm6,16(%rsp)":        "saves xmm6",
		"mov 8(%rsp),%rdi":             "writes rdi; restores rdi",
		"vpaddd %zmm17,%zmm2,%zmm31":   "reads xmm2 xmm17; writes xmm31",
		"ucomisd %xmm1,%xmm2":          "reads xmm1 xmm2",
		"nopw 0(%rax,%rax,1)":          "",
		"vpcmpeqb (%rdi),%ymm16,%k1":   "reads rdi xmm16; writes k1",
		"lock cmpxchg %ecx,0x10(%rbx)": "reads rcx rbx; writes rax",
	} {
		inst, _ := instructionSet{}.Decode(objdump.Assemble(t, toolPrefix, source)[0].Code, 0)
		if got := objdump.Effects(Arch(), inst); got != want {
			t.Errorf("%s: got %q, want %q", source, got, want)
		}
	}
}

func TestSequences(t *testing.T) {
	assemble := func(source string) []byte { return objdump.Join(objdump.Assemble(t, toolPrefix, source)) }
	if slot, ok := (instructionSet{}).StubSlot(assemble("endbr64; bnd jmp *-0x20(%rip)"), 0x1000); !ok || slot != 0x100b-0x20 {
		t.Errorf("StubSlot = %#x, %t", slot, ok)
	}
	if _, ok := (instructionSet{}).StubSlot(assemble("jmp *%rax"), 0x1000); ok {
		t.Error("a jump through a register passes for a stub")
	}
	if !(instructionSet{}).EndsInTLSCall(assemble("lea x@tlsdesc(%rip),%rax; mov %edi,%esi; call *x@tlscall(%rax)")) {
		t.Error("missed a TLS descriptor call")
	}
	if (instructionSet{}).EndsInTLSCall(assemble("mov (%rdi),%rax; call *(%rax)")) {
		t.Error("a virtual call passes for a TLS descriptor call")
	}
}

// The assembler knows the DWARF number of each name, and readelf prints the number back.
func TestRegisterNumbers(t *testing.T) {
	unknownToBinutils := regexp.MustCompile(`^(r(1[6-9]|[23]\d)|tmm\d|tilecfg)$`)
	objdump.CheckRegisters(t, toolPrefix, Arch(), func(name string) string { return unknownToBinutils.ReplaceAllString(name, "") })
}

func FuzzDecode(f *testing.F) {
	f.Add([]byte("\x62\xf1\x7c\x48\x58\x40\x01"))
	f.Add([]byte("\xc4\xe2\x7a\xf7\x4c\x24\x08"))
	f.Fuzz(func(t *testing.T, code []byte) {
		inst, ok := instructionSet{}.Decode(code, 0x1000)
		if ok && (inst.Size < 1 || inst.Size > min(len(code), maxInstructionSize)) {
			t.Errorf("size %d", inst.Size)
		}
		if text := (instructionSet{}).Text(code, 0x1000); (text != "") != (ok && !inst.Opaque) {
			t.Errorf("text %q for %+v, %t", text, inst, ok)
		}
	})
}

// Binutils 2.40 lacks APX, so LLVM's assembler numbers r16 to r31.
func TestAPXRegisterNumbers(t *testing.T) {
	source := ".cfi_startproc\nnop\n"
	for number := 16; number <= 31; number++ {
		source += fmt.Sprintf(".cfi_same_value %%r%d\n", number)
	}
	path := filepath.Join(t.TempDir(), "apx.s")
	if err := os.WriteFile(path, []byte(source+".cfi_endproc\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	frames := testenv.Run(t, "", toolPrefix+"objdump", "--dwarf=frames", testenv.Build(t, "clang-22", "--target=x86_64-linux-gnu", "-c", path))
	numbers := regexp.MustCompile(`DW_CFA_same_value: (?:bad register: )?r(\d+)`).FindAllStringSubmatch(frames, -1)
	if len(numbers) != 16 {
		t.Fatalf("got %s", frames)
	}
	for i, match := range numbers {
		register, _ := Arch().LookupRegister("reg" + match[1])
		if got, want := Arch().RegisterName(register), fmt.Sprintf("r%d", 16+i); got != want || Arch().RegisterBits(register) != 64 {
			t.Errorf("register %d is %s, want %s of 64 bits", register, got, want)
		}
	}
}

func TestUpdates(t *testing.T) {
	for source, want := range map[string]bool{
		"add $1,%rsi": true, "shl %cl,%rdx": true, "cmove %rax,%rsi": true, "addsd %xmm1,%xmm1": true, "vfmadd231sd %xmm1,%xmm2,%xmm3": true,
		"xor %esi,%esi": false, "or $-1,%eax": false, "movzbl (%rdi),%esi": false, "imul $3,%rdi,%rsi": false, "cmp %rsi,%rdi": false,
	} {
		if inst, _ := (instructionSet{}).Decode(objdump.Assemble(t, toolPrefix, source)[0].Code, 0); inst.Updates != want {
			t.Errorf("%s: Updates is %t", source, inst.Updates)
		}
	}
}
