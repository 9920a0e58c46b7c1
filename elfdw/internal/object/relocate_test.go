package object

import (
	"bytes"
	"debug/elf"
	"encoding/binary"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/dwloc/dwloc/internal/testsupport/testenv"
)

// lld, told to put everything where this package does, must arrive at the same bytes.
func TestRelocationsAgreeWithLLD(t *testing.T) {
	const (
		old  = " -gdwarf-4 -gz=zlib"
		crel = " -ffunction-sections -Wa,--crel,--allow-experimental-crel"
		// lld deletes padding even with --no-relax, and that moves code.
		loong = "loongarch64-linux -ffunction-sections -falign-loops=4 -mrelax"
	)
	for _, target := range []string{
		"x86_64-linux" + old, "x86_64-linux -gdwarf64" + crel, "x86_64-linux-gnux32", "i386-linux", "i386-linux" + crel,
		"aarch64-linux", "aarch64_be-linux" + crel, "armv7-linux-gnueabihf" + old, "thumbv7-linux-gnueabihf",
		"riscv64-linux" + old, "riscv64-linux" + crel, "riscv32-linux", loong + old, loong,
		"powerpc64-linux", "powerpc64le-linux", "powerpc-linux", "s390x-linux",
		"mips-linux-gnu", "mips64-linux-gnuabi64" + old, "mips64el-linux-gnuabi64",
	} {
		t.Run(target, func(t *testing.T) {
			t.Parallel()
			object := open(t, testenv.Build(t, "clang-22", strings.Fields("-g -O2 -c packaging/main.c --target="+target)...))
			linked := open(t, linkInPlace(t, object))
			for name := range object.debug.sections {
				if strings.HasPrefix(name, ".debug_") && !bytes.Equal(contents(t, object, name), contents(t, linked, name)) {
					t.Errorf("%s:\n%x\nlld has:\n%x", name, contents(t, object, name), contents(t, linked, name))
				}
			}
		})
	}
}

func linkInPlace(t *testing.T, object *File) string {
	var script strings.Builder
	for _, name := range []string{"external_table", "consume", "area"} {
		fmt.Fprintf(&script, "%s = %#x;\n", name, object.Symbols()[name][0].Address)
	}
	script.WriteString("SECTIONS {\n")
	for _, p := range object.debug.allocated {
		if p.header != nil && (p.header.Type == elf.SHT_PROGBITS || p.header.Type == elf.SHT_NOBITS) {
			fmt.Fprintf(&script, "%s %#x : { *(%[1]s) }\n", p.Name, p.Start)
		}
	}
	script.WriteString(".tdata 0x80000 : { *(.tdata) }\n.tbss : { *(.tbss) }\n}\n")
	scriptPath := write(t, filepath.Join(t.TempDir(), "script"), []byte(script.String()))
	return testenv.Build(t, "ld.lld-22", "-O0", "--no-relax", "-znorelro", "--noinhibit-exec", "--no-check-sections", "-T", scriptPath, object.Path)
}

func assemble(t *testing.T, source string) *File {
	t.Helper()
	return open(t, testenv.Build(t, "clang-22", "--target=x86_64-linux", "-c", write(t, filepath.Join(t.TempDir(), "a.s"), []byte(source))))
}

func TestSectionsOfOneNameAreJoined(t *testing.T) {
	f := assemble(t, `
		.section .debug_info,"G",@progbits,one,comdat
		.byte 1, 2, 3
		.section .debug_info,"G",@progbits,two,comdat
		.byte 4
	here:	.long here`)
	if got, want := contents(t, f, ".debug_info"), []byte{1, 2, 3, 4, 4, 0, 0, 0}; !bytes.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
	if s := f.Section(".debug_info"); s.Local(2) != 2 || s.Local(3) != 0 || s.Local(4) != 1 {
		t.Errorf("local offsets are %d, %d, %d", s.Local(2), s.Local(3), s.Local(4))
	}
}

func TestEmptyRangeAtZeroDoesNotEndAList(t *testing.T) {
	f := assemble(t, `
	start:	nop
		.section .debug_info
		.byte 0
		.section .debug_ranges
		.quad start, start, start, start+1, -1, start, start, start+1, 0, 0`)
	want, _ := binary.Append(nil, binary.LittleEndian, []int64{1, 1, 0, 1, -1, 0, 0, 1, 0, 0})
	if got := contents(t, f, ".debug_ranges"); !bytes.Equal(got, want) {
		t.Errorf("got %x, want %x", got, want)
	}
}

func TestUnknownRelocationIsAnError(t *testing.T) {
	_, err := assemble(t, ".section .debug_info\n.byte 0\n.long x@GOTPCREL").Section(".debug_info").Bytes()
	wantError(t, err, ".debug_info+0x1: relocation type 9 of machine 62 is not supported")
}

func TestObjectLayout(t *testing.T) {
	f := assemble(t, `
		.data
		.quad 0
		.section .text.a,"ax"
		call outside
		.section .text.b,"ax"
		.cfi_startproc
		nop
		ret
		.cfi_endproc
		.comm block,64
		.section .debug_info
		.quad outside+8, block+63`)
	if got, want := f.CodeSections(), []Span{{".text.a", 0, 5}, {".text.b", 0x1000, 0x1002}}; !slices.Equal(got, want) {
		t.Errorf("code sections are %v, want %v", got, want)
	}
	if got := f.Code(0x1001, 0x1002); !bytes.Equal(got, []byte{0xc3}) || f.Code(0x1001, 0x1003) != nil {
		t.Errorf("code is %x, and %x past the end", got, f.Code(0x1001, 0x1003))
	}
	if name, _ := f.RelocationAt(0, 5); name != "outside" {
		t.Errorf("the call is to %q", name)
	}
	for i, want := range []string{"outside", "block"} {
		if s, _ := f.SymbolAt(binary.LittleEndian.Uint64(contents(t, f, ".debug_info")[8*i:])); s.Name != want {
			t.Errorf("address %d is in %v, want %s", i, s, want)
		}
	}
	const pcBegin = 0x20 // after a CIE of 0x18 bytes, and the FDE's length and CIE pointer
	distance := int32(binary.LittleEndian.Uint32(contents(t, f, ".eh_frame")[pcBegin:]))
	if pc := f.Section(".eh_frame").Address() + pcBegin + uint64(distance); pc != 0x1000 {
		t.Errorf("the FDE starts at %#x", pc)
	}
}
