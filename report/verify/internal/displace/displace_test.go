package displace

import (
	"encoding/hex"
	"strings"
	"testing"

	"github.com/dwloc/dwloc/arch"
	"github.com/dwloc/dwloc/arch/arm64"
)

// listing disassembles code, and shows in hexadecimal a last 8 bytes that are data.
func listing(set arch.InstructionSet, code []byte, address uint64, endsInLiteral bool) string {
	var literal []byte
	if endsInLiteral {
		code, literal = code[:len(code)-8], code[len(code)-8:]
	}
	var lines []string
	for len(code) > 0 {
		i, _ := set.Decode(code, address)
		lines = append(lines, strings.Join(strings.Fields(set.Text(code, address)), " "))
		code, address = code[max(i.Size, 1):], i.End()
	}
	return strings.TrimSpace(strings.Join(lines, "; ") + " " + hex.EncodeToString(literal))
}

func TestInstructionsMoveFrom0x5000To0x1000(t *testing.T) {
	for _, c := range []struct {
		name, code, want string
		arm64, literal   bool
	}{
		{name: "push %rbp", code: "55", want: "push %rbp; jmp 0x5001"},
		{name: "movl $1, 0x10(%rip)", code: "c7051000000001000000", want: "movl $0x1,0x4010(%rip); jmp 0x500a"},
		{name: "vmovaps 0x10(%rip), %ymm0", code: "c5fc280510000000", want: "vmovaps 0x4010,%ymm0; jmp 0x5008"}, // x86asm omits (%rip)
		{name: "jne +0x10", code: "7510", want: "jne 0x1007; jmp 0x5002; jmp 0x5012"},
		{name: "je +0x100", code: "0f8400010000", want: "je 0x1007; jmp 0x5006; jmp 0x5106"},
		{name: "call +0x100", code: "e800010000", want: "pushq $0x0; movl $0x5005,(%rsp); movl $0x0,0x4(%rsp); jmp 0x5105"},
		{name: "call *8(%rsp)", code: "ff542408", want: "pushq 0x8(%rsp); pushq (%rsp); movl $0x5004,0x8(%rsp); movl $0x0,0xc(%rsp); ret"},
		{name: "int3", code: "cc"},
		{name: "bl +0x100", code: "40000094", want: "ldr x30, 0x1008; b 0x5100 0450000000000000", arm64: true, literal: true},
		{name: "blr x3", code: "60003fd6", want: "ldr x30, 0x1008; br x3 0450000000000000", arm64: true, literal: true},
		{name: "adrp x1, +0x1000", code: "010000b0", want: "ldr x1, 0x1008; b 0x5004 0060000000000000", arm64: true, literal: true},
		{name: "cbz x0, -8", code: "c0ffffb4", want: "cbz x0, 0x1008; b 0x5004; b 0x4ff8", arm64: true},
		{name: "tbnz w0, #1, +0x10", code: "80000837", want: "tbnz w0, #1, 0x1008; b 0x5004; b 0x5010", arm64: true},
		{name: "ldr x0, literal", code: "40000058", arm64: true},
	} {
		code, _ := hex.DecodeString(c.code)
		move, set := AMD64, amd64Instructions
		if c.arm64 {
			move, set = ARM64, arm64.Arch().Instructions
		}
		moved := move(code, 0x5000, 0x1000)
		if got := listing(set, moved, 0x1000, c.literal); got != c.want || len(moved) > SlotSize {
			t.Errorf("%s: got %q, want %q", c.name, got, c.want)
		}
		if moved := move(code, 1<<40, 0x1000); moved != nil && !strings.Contains(c.name, "*") && c.name != "blr x3" {
			t.Errorf("%s is moved out of reach", c.name)
		}
	}
}
