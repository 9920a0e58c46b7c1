package elfdw

import (
	"debug/elf"
	"io"
	"iter"
	"sync"
	"sync/atomic"

	"github.com/dwloc/dwloc/elfdw/internal/object"
	"github.com/dwloc/dwloc/loclist"
)

// Errors from [Open], to be tested with [errors.Is].
var (
	ErrNotELF      = object.ErrNotELF
	ErrNoDebugInfo = object.ErrNoDebugInfo
)

// Options says where to look for debug information.
type Options struct {
	// DebugDirs are searched for detached, supplementary and split debug files, before the usual places.
	DebugDirs []string
	// DebugDirsLabel is what an error about a missing file calls DebugDirs, such as the name of a
	// setting in your program. The default is "a debug directory".
	DebugDirsLabel string
	// Stream, if set, is read in place of the path: a pipe whose first bytes the caller has looked at.
	Stream io.Reader
}

// Input is an executable, a shared object, a relocatable object or an archive of those.
type Input struct {
	// Files has one element, or one for each member of an archive that has debug information.
	Files []*File
	// Skipped has an error for each member of an archive that could not be read.
	Skipped []error

	input *object.Input
}

// File is one ELF file with its debug information.
type File struct {
	// Path was given to Open, and DebugPath is where the debug information is if it is detached.
	Path, DebugPath string
	// Member is the name in the archive, if the file is in one.
	Member      string
	Machine     elf.Machine
	AddressSize int
	BigEndian   bool
	// Relocatable is set for an object file. Its sections are given addresses that do not overlap.
	Relocatable bool
	BuildID     []byte

	object     *object.File
	code       []object.Span
	store      *store
	supplement func() (*store, error)
	importedAs func() map[*Unit]Language
	claimed    map[loclist.Range]bool    // code that the units read so far describe; guarded by the lock of store.info
	claimants  map[loclist.Range][]*Unit // which those units are; nil unless gold linked the file

	expectsPositions atomic.Bool

	functionSymbols func() *object.FunctionSymbols
	addressRanges   func() loclist.Ranges
	earlyFunctions  func() codelessFunctions
	linkTimeStatics func() map[entryPlace]bool

	demangler   *demangler
	demangledMu sync.Mutex
	demangled   map[string][]Symbol // the answers of searchDemangled
}

// Open opens a file and finds its debug information.
func Open(path string, options Options) (*Input, error) {
	input, err := object.Open(path, object.Options(options))
	if err != nil {
		return nil, err
	}
	return newInput(input), nil
}

// OpenReaderAt is like [Open] for the first size bytes of r, which is not used once it has returned.
// An [*os.File] is mapped, and anything else is copied. The name stands for the path, in messages and
// in the search for detached, supplementary and split debug files. Options.Stream is ignored.
func OpenReaderAt(r io.ReaderAt, size int64, name string, options Options) (*Input, error) {
	input, err := object.OpenReaderAt(r, size, name, object.Options(options))
	if err != nil {
		return nil, err
	}
	return newInput(input), nil
}

func newInput(input *object.Input) *Input {
	in := &Input{Skipped: input.Skipped, input: input}
	names := &demangler{}
	for _, o := range input.Files {
		in.Files = append(in.Files, newFile(o, names))
	}
	return in
}

func newFile(o *object.File, names *demangler) *File {
	f := &File{
		Path: o.Path, DebugPath: o.DebugPath, Member: o.Member, Machine: o.Machine,
		AddressSize: o.AddressSize, BigEndian: o.BigEndian, Relocatable: o.Relocatable, BuildID: o.BuildID,
		demangler: names, object: o, code: o.CodeSections(), claimed: map[loclist.Range]bool{}, demangled: map[string][]Symbol{},
	}
	f.store = newStore(f, o, "")
	f.importedAs = sync.OnceValue(f.importerLanguages)
	f.functionSymbols = sync.OnceValue(o.FunctionSymbols)
	f.addressRanges = sync.OnceValue(f.readAddressRanges)
	f.earlyFunctions = sync.OnceValue(f.readEarlyFunctions)
	f.linkTimeStatics = sync.OnceValue(f.readLinkTimeStatics)
	if o.Section(goldNote) != nil {
		f.claimants = map[loclist.Range][]*Unit{}
	}
	f.supplement = sync.OnceValues(func() (*store, error) {
		other, err := o.Supplement()
		if other == nil {
			return nil, err
		}
		return newStore(f, other, other.Path), nil
	})
	return f
}

// ExpectPositions says that source positions or lines will be asked for. If it is called before
// [File.Units], compressed line tables are inflated along with the other sections. It changes no result.
func (f *File) ExpectPositions() { f.expectsPositions.Store(true) }

// Units yields the compilation units in file order, damaged ones included. It yields the first
// while later ones are still being decompressed.
func (f *File) Units() iter.Seq[*Unit] {
	return func(yield func(*Unit) bool) {
		f.store.startInflating()
		for u := range f.store.info.all() {
			if (u.kind == compileUnit || u.Err != nil) && !yield(u) {
				return
			}
		}
	}
}

// Section is a part of the address space.
type Section struct {
	Name  string
	Range loclist.Range
}

// CodeSections returns the executable sections, sorted by address.
func (f *File) CodeSections() []Section {
	sections := make([]Section, len(f.code))
	for i, span := range f.code {
		sections[i] = sectionOf(span)
	}
	return sections
}

// SectionAt returns the section of code or data that holds an address.
func (f *File) SectionAt(address uint64) (Section, bool) {
	span, ok := f.object.SectionAt(address)
	return sectionOf(span), ok
}

// SectionRelative returns an address as objdump shows it. In a relocatable object, whose addresses
// are made up, that is the name of a section and an offset in it. In a linked file, and outside every
// section, it is no name and the address itself.
func (f *File) SectionRelative(address uint64) (section string, offset uint64) {
	if !f.Relocatable {
		return "", address
	}
	span, ok := f.object.SectionAt(address)
	if !ok {
		return "", address
	}
	return span.Name, address - span.Start
}

// ThreadLocalImage returns the addresses of .tdata and .tbss. It is empty for an object file.
func (f *File) ThreadLocalImage() loclist.Range {
	start, end := f.object.ThreadLocalImage()
	return loclist.Range{Start: start, End: end}
}

func sectionOf(span object.Span) Section {
	return Section{span.Name, loclist.Range{Start: span.Start, End: span.End}}
}

// Symbol is an entry of the symbol table.
type Symbol struct {
	Name             string
	Address, Size    uint64
	Function, Global bool
}

// SymbolAt returns the symbol that covers an address.
func (f *File) SymbolAt(address uint64) (Symbol, bool) {
	symbol, ok := f.object.SymbolAt(address)
	return symbolOf(symbol), ok
}

func symbolOf(s object.Symbol) Symbol {
	return Symbol{s.Name, s.Address, s.Size, s.Function, s.Global}
}
