package object

import (
	"bytes"
	"debug/elf"
	"fmt"
)

const (
	archiveMagic     = "!<arch>\n"
	thinArchiveMagic = "!<thin>\n"
)

func hasMagic(data []byte, magics ...string) bool {
	for _, magic := range magics {
		if bytes.HasPrefix(data, []byte(magic)) {
			return true
		}
	}
	return false
}

func isELF(data []byte) bool     { return hasMagic(data, elf.ELFMAG) }
func isArchive(data []byte) bool { return hasMagic(data, archiveMagic, thinArchiveMagic) }

// refuse says what a file that is not ELF is instead.
func refuse(name string, data []byte) error {
	const (
		onlyELF = "; dwloc reads only ELF"
		unpack  = "; decompress it first"
	)
	var what string
	switch {
	case len(data) == 0:
		what = "it is empty"
	case hasMagic(data, "\xfe\xed\xfa\xce", "\xfe\xed\xfa\xcf", "\xce\xfa\xed\xfe", "\xcf\xfa\xed\xfe"):
		what = "it is a Mach-O file" + onlyELF
	case hasMagic(data, "\xca\xfe\xba\xbe\x00\x00\x00", "\xca\xfe\xba\xbf") && len(data) > 7 && data[7] < 45: // Java's versions start at 45.
		what = "it is a universal Mach-O file" + onlyELF
	case hasMagic(data, "MZ"):
		what = "it is a PE (Windows or EFI) file" + onlyELF
	case hasMagic(data, "\x64\x86", "\x4c\x01", "\x64\xaa"):
		what = "it is a PE/COFF (Windows) object" + onlyELF
	case hasMagic(data, "\x00asm"):
		what = "it is a WebAssembly module" + onlyELF
	case hasMagic(data, "BC\xc0\xde", "\xde\xc0\x17\x0b"):
		what = "it is LLVM bitcode, which has no machine code yet; link it first, or build without -flto"
	case hasMagic(data, "\x1f\x8b"):
		what = "it is compressed with gzip" + unpack
	case hasMagic(data, "\xfd7zXZ\x00"):
		what = "it is compressed with xz" + unpack
	case hasMagic(data, "\x28\xb5\x2f\xfd"):
		what = "it is compressed with zstd" + unpack
	case hasMagic(data, "BZh"):
		what = "it is compressed with bzip2" + unpack
	case hasMagic(data, "#!"):
		what = "it is a script; give the binary that it runs"
	case hasMagic(data, "/* GNU ld script", "INPUT(", "INPUT (", "GROUP(", "GROUP ("):
		what = "it is a linker script; give one of the libraries that it names"
	default:
		what = "give an executable, shared object, object file or static archive"
	}
	return fmt.Errorf("%s: %w: %s", name, ErrNotELF, what)
}
