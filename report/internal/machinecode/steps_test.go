package machinecode_test

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/dwloc/dwloc/elfdw"
	"github.com/dwloc/dwloc/internal/testsupport/testenv"
	"github.com/dwloc/dwloc/report/internal/machinecode"
)

func TestMayWriteMemory(t *testing.T) {
	for _, c := range []struct {
		compiler         string
		writers, readers []string
	}{
		{
			"gcc",
			[]string{"movl $1, (%rax)", "addl $1, -4(%rbp)", "xchg %eax, (%rdx)", "lock cmpxchg %ecx, (%rdx)", "push %rax", "rep stosq",
				"fstpt 8(%rsp)", "setg 3(%rax)", "vmovups %ymm0, (%rax)", "shll (%rax)", "call *%rax", "syscall"},
			[]string{"mov (%rax), %eax", "cmpl $1, (%rax)", "lea 8(%rsp), %rax", "fldt 8(%rsp)", "idivl (%rax)", "addsd (%rax), %xmm0", "pop %rax"},
		},
		{
			"aarch64-linux-gnu-gcc",
			[]string{"str w0, [x1, x2]", "stp q0, q1, [sp, #-32]!", "st1 {v0.16b, v1.16b}, [x0]", "stlxr w2, w0, [x1]", "blr x0", "svc #0"},
			[]string{"ldr w0, [sp, #8]", "ldp x0, x1, [x0]", "ld1 {v0.16b}, [x0]", "add x0, sp, #16", "prfm pldl1keep, [x0]"},
		},
	} {
		instructions := slices.Concat(c.writers, c.readers)
		source := filepath.Join(t.TempDir(), "code.s")
		if err := os.WriteFile(source, []byte(strings.Join(instructions, "\n")+"\n"), 0o600); err != nil {
			t.Fatal(err)
		}
		input, err := elfdw.Open(testenv.Build(t, c.compiler, "-g", "-c", source), elfdw.Options{})
		if err != nil {
			t.Fatal(err)
		}
		p := machinecode.NewProgram(input.Files[0])
		var address uint64
		for i, text := range instructions {
			if want := i < len(c.writers); p.MayWriteMemory(address) != want {
				t.Errorf("%s: want %t", text, want)
			}
			decoded, _ := p.At(address)
			address = decoded.End()
		}
		_ = input.Close()
	}
}
