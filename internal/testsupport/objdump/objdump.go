// Package objdump gives the decoders' tests the output of GNU objdump to compare with.
package objdump

import (
	"encoding/hex"
	"os"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/dwloc/dwloc/arch"
	"github.com/dwloc/dwloc/internal/testsupport/testenv"
)

// Line is one instruction.
type Line struct {
	Address uint64
	Code    []byte
	Text    string // with single spaces
}

// Text disassembles the .text section of a file that the system may lack.
func Text(t testing.TB, tool, path string, flags ...string) []Line {
	t.Helper()
	if _, err := os.Stat(path); err != nil {
		testenv.Unavailable(t, path)
	}
	var lines []Line
	for text := range strings.Lines(testenv.Run(t, "", tool, append(flags, "-d", "-j.text", "--insn-width=15", path)...)) {
		columns := strings.SplitN(text, "\t", 3)
		if len(columns) < 3 {
			continue
		}
		address, err := strconv.ParseUint(strings.Trim(columns[0], " :"), 16, 64)
		if err != nil {
			t.Fatalf("%s: %q: %v", tool, text, err)
		}
		line := Line{Address: address, Text: strings.Join(strings.Fields(columns[2]), " ")}
		for _, group := range strings.Fields(columns[1]) {
			littleEndian, err := hex.DecodeString(group)
			if err != nil {
				t.Fatalf("%s: %q: %v", tool, text, err)
			}
			slices.Reverse(littleEndian)
			line.Code = append(line.Code, littleEndian...)
		}
		lines = append(lines, line)
	}
	if len(lines) == 0 {
		t.Fatalf("%s found no instruction in %s", tool, path)
	}
	return lines
}

// Assemble assembles one instruction or more and returns them as objdump reads them. The tools are
// prefix+"as" and prefix+"objdump".
func Assemble(t testing.TB, prefix string, source ...string) []Line {
	t.Helper()
	return Text(t, prefix+"objdump", assemble(t, prefix, source), "-z")
}

func assemble(t testing.TB, prefix string, source []string) (object string) {
	t.Helper()
	dir := t.TempDir()
	if err := os.WriteFile(dir+"/a.s", []byte(strings.Join(source, "\n")+"\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	testenv.Run(t, dir, prefix+"as", "a.s", "-o", "a.o")
	return dir + "/a.o"
}

// Join returns the code of all the lines.
func Join(lines []Line) []byte {
	var code []byte
	for _, line := range lines {
		code = append(code, line.Code...)
	}
	return code
}

// Effects spells the register sets of an instruction, as in "reads rdi; writes rax".
func Effects(a *arch.Arch, inst arch.Instruction) string {
	var parts []string
	for i, set := range []arch.RegisterSet{inst.Reads, inst.Writes, inst.Saves, inst.Restores} {
		words := []string{[]string{"reads", "writes", "saves", "restores"}[i]}
		for r := range set.All() {
			words = append(words, a.RegisterName(r))
		}
		if !set.Empty() {
			parts = append(parts, strings.Join(words, " "))
		}
	}
	return strings.Join(parts, "; ")
}

// CheckRegisters has the assembler turn register names into DWARF numbers. The function spell gives
// the assembler's name for a register, or "" if it has none.
func CheckRegisters(t testing.TB, prefix string, a *arch.Arch, spell func(name string) string) {
	t.Helper()
	source, want := []string{".cfi_startproc", "nop"}, []string{}
	for number, register := range a.Registers {
		if name := spell(register.Name); name != "" {
			source, want = append(source, ".cfi_same_value "+name), append(want, strconv.Itoa(number))
		}
	}
	frames := testenv.Run(t, "", prefix+"objdump", "--dwarf=frames", assemble(t, prefix, append(source, ".cfi_endproc")))
	var got []string
	for _, match := range regexp.MustCompile(`DW_CFA_same_value: r(\d+)`).FindAllStringSubmatch(frames, -1) {
		got = append(got, match[1])
	}
	if len(got) == 0 || !slices.Equal(got, want) {
		t.Errorf("the assembler numbers the registers\n%v, the table\n%v", got, want)
	}
}
