package tree

import (
	"bytes"
	"debug/elf"
	"errors"
	"io"
	"os"
	"path"
	"strings"

	"github.com/dwloc/dwloc/elfdw"
	"github.com/dwloc/dwloc/internal/lazy"
	"github.com/dwloc/dwloc/report"
)

// identity is what the headers of a file say about which file it is.
type identity struct {
	soname, buildID, debugLink string
	machine                    elf.Machine
	hasDebugInfo, isCore       bool
	isObject                   bool   // an archive, or an object that is yet to be linked
	savedFrom                  string // the base name of a saved report's binary
}

// identify reports whether the file is a binary or a saved report. One that is unreadable or damaged
// passes, so that whoever opens it meets the error.
func (f *File) identify() bool {
	file, err := os.Open(f.Path)
	if err != nil {
		f.Damaged = true
		return true
	}
	defer func() { _ = file.Close() }() // It was only read.
	var start [len(elf.ELFMAG)]byte
	_, _ = file.ReadAt(start[:], 0) // A short file matches no magic number.
	if string(start[:]) != elf.ELFMAG {
		return f.identifyByOpening()
	}
	f.Damaged = true // until the headers have been read
	withELF(file, f.readHeaders)
	return !f.isCore
}

// identifyByOpening tells saved reports and archives of objects from other text and other archives.
func (f *File) identifyByOpening() bool {
	r, err := report.Open(f.Path, report.Options{})
	switch {
	case errors.Is(err, elfdw.ErrNotELF):
		return false
	case err != nil:
		f.Damaged = !errors.Is(err, elfdw.ErrNoDebugInfo)
		return true
	case r.Saved():
		f.Saved = true
		f.savedFrom = path.Base(r.Header().Binary.Path)
	default:
		f.isObject = true
	}
	_ = r.Close() // It was only read.
	return true
}

// withELF calls use, unless the file is too damaged. debug/elf does not promise to survive damage.
func withELF(r io.ReaderAt, use func(*elf.File)) {
	defer func() { _ = recover() }()
	if file, err := elf.NewFile(r); err == nil {
		use(file)
	}
}

func (f *File) readHeaders(file *elf.File) {
	f.Damaged = false
	f.machine = file.Machine
	f.isCore = file.Type == elf.ET_CORE
	for _, name := range []string{".debug_info", ".zdebug_info"} {
		if s := file.Section(name); s != nil && s.Type != elf.SHT_NOBITS {
			f.hasDebugInfo = true
		}
	}
	isKernelModule := file.Section(".gnu.linkonce.this_module") != nil
	f.isObject = file.Type == elf.ET_REL && f.hasDebugInfo && !isKernelModule
	const noteHeader = 16 // three words, and "GNU\0"
	if note := startOfSection(file, ".note.gnu.build-id"); len(note) > noteHeader {
		f.buildID = string(note[noteHeader:])
	}
	link, _, _ := bytes.Cut(startOfSection(file, ".gnu_debuglink"), []byte{0})
	f.debugLink = string(link)
	if sonames, _ := file.DynString(elf.DT_SONAME); len(sonames) > 0 { // a debug file has none
		f.soname = sonames[0]
	}
}

func startOfSection(file *elf.File, name string) []byte {
	const enough = 4096
	s := file.Section(name)
	if s == nil || s.Type == elf.SHT_NOBITS {
		return nil
	}
	start, _ := io.ReadAll(io.LimitReader(s.Open(), enough)) // What cannot be read identifies nothing.
	return start
}

var (
	reportSuffix = lazy.Regexp(`(\.(jsonl?|ya?ml))?(\.(gz|zstd?))?$`)
	// version needs a dot or a dash, since test1 and test2 are two programs, and lib32 and lib64 two directories.
	version = lazy.Regexp(`[-.]\d+(\.\d+)*\b|\d+(\.\d+)+`)
)

// stem is the name of the binary that the file stands for.
func (f *File) stem() string {
	name := f.Name
	if f.Saved {
		name = reportSuffix().ReplaceAllString(name, "")
	}
	return strings.TrimSuffix(name, ".debug")
}
