package dwarftest

import (
	"debug/dwarf"
	"debug/elf"
	"fmt"
	"os/exec"
	"regexp"
	"strings"
	"testing"

	"github.com/dwloc/dwloc/internal/testsupport/testenv"
)

func TestReadelfReadsWhatWasDeclared(t *testing.T) {
	testenv.Need(t, "readelf")
	for name, file := range map[string]File{
		"default":          {},
		"DWARF 2":          {Format: Format{Version: 2}},
		"DWARF 3, 32 bits": {Format: Format{Version: 3}, Machine: elf.EM_386, AddressSize: 4},
		"DWARF 4, big":     {Format: Format{Version: 4}, Machine: elf.EM_PPC, AddressSize: 4, BigEndian: true},
		"DWARF64 4":        {Format: Format{Version: 4, DWARF64: true}},
		"DWARF64 5, big":   {Format: Format{DWARF64: true}, Machine: elf.EM_S390, BigEndian: true},
	} {
		t.Run(name, func(t *testing.T) {
			integer := Base("int", 4, Signed)
			target := Variable("target", integer, Location("hex 91 6c"), Decl("b.h", 7), Int(0x3d01, -65))
			file.Units = []*Entry{
				CompileUnit("a.c", PC(0x1000, 0x1040), Lines("a.c", 0x1000, 3, 0x1010, 2, 0x1040),
					Function("f", 0x1000, 0x1040, Flag(dwarf.AttrExternal),
						Parameter("p", nil, LocationList(
							At(0x1000, 0x1010, "reg5; piece 4"),
							At(0x1010, 0x1030, "GNU_implicit_pointer %d 2", target))),
						New(dwarf.TagLexDwarfBlock, Ranges(0x1004, 0x1008, 0x1020, 0x1028), target))),
				CompileUnit("b.c", Variable("g", integer, Location("lit1; GNU_convert %d", InUnit{integer})), integer),
			}
			file.Symbols = []Symbol{{"f", 0x1000, 0x40}, {"g", DataStart, 4}}
			file.Code = []byte{0xde, 0xad, 0xbe, 0xef}
			path := file.Write(t)
			out, err := exec.CommandContext(t.Context(), "readelf", "-sW", "-x.text", "--debug-dump=info,loc,Ranges,decodedline", path).CombinedOutput()
			if err != nil || strings.Contains(string(out), "readelf:") {
				t.Fatalf("readelf complains: %v\n%s", err, out)
			}
			for _, want := range []string{
				`0*1000 +64 FUNC +GLOBAL DEFAULT +1 f`,
				`0*200000 +4 OBJECT +GLOBAL DEFAULT +2 g`,
				`0x00001000 deadbeef`,
				fmt.Sprintf(`<%x>: Abbrev Number: \d+ \(DW_TAG_base_type\)\n.*int\n`, integer.Offset),
				fmt.Sprintf(`<%x>: Abbrev.*\n.*target\n.*DW_AT_type.*<0x%x>.*\n.*DW_OP_fbreg: -20\)\n.*DW_AT_decl_file.* 1\n.*decl_line.* 7\n.*3d01.* -65\n`, target.Offset, integer.Offset),
				fmt.Sprintf(`DW_OP_GNU_convert <0x%x>`, integer.Offset),
				`0*1000 0*1010 \(DW_OP_reg5[^;]*; DW_OP_piece: 4\)`,
				fmt.Sprintf(`0*1010 0*1030 \(DW_OP_GNU_implicit_pointer: <0x%x> 2\)`, target.Offset),
				`0*1004 0*1008 *\n.* 0*1020 0*1028`,
				`a\.c +3 +0x1000 +x\n`,
				`a\.c +2 +0x1010 +x\na\.c +- +0x1040`,
			} {
				if !regexp.MustCompile(want).Match(out) {
					t.Errorf("no match for %s", want)
				}
			}
			if t.Failed() {
				t.Log(string(out))
			}
		})
	}
}
