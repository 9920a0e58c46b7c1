// Package object is the ELF container layer. It finds the files that hold a
// binary's debug information and hands out their sections, inflated and
// relocated, along with code and symbols. It decodes no DWARF entries.
package object

import (
	"cmp"
	"debug/elf"
	"errors"
	"io"
	"sync"
	"sync/atomic"
)

// Why a file cannot be used. The errors that wrap these name the file and say what to do.
var (
	ErrNotELF      = errors.New("not an ELF file")
	ErrNoDebugInfo = errors.New("no debug information")
)

// Options says where to look for files that the input refers to.
type Options struct {
	// DebugDirs are searched before the system's directories.
	DebugDirs []string
	// DebugDirsLabel is what messages call DebugDirs.
	DebugDirsLabel string
	// Stream, if set, is read in place of the path.
	Stream io.Reader
}

// Input is an opened binary or archive.
type Input struct {
	Files   []*File // one, or one for each archive member with debug information
	Skipped []error // archive members that could not be read

	loader *loader
}

// loader holds what all the files of one Input share.
type loader struct {
	Options
	memory memory

	mu     sync.Mutex
	images map[string]func() (*image, error) // files that others refer to, by path
}

// Open opens an ELF file or a static archive and finds its debug information.
func Open(path string, o Options) (*Input, error) {
	return openInput(path, o, func(m *memory) (source, error) {
		if o.Stream == nil {
			return m.load(path)
		}
		data, err := readStream(o.Stream, path, maxStreamSize)
		return source{data: data}, err
	})
}

func openInput(path string, o Options, load func(*memory) (source, error)) (*Input, error) {
	o.DebugDirsLabel = cmp.Or(o.DebugDirsLabel, "a debug directory")
	in := &Input{loader: &loader{Options: o, images: map[string]func() (*image, error){}}}
	src, err := load(&in.loader.memory)
	if err == nil {
		err = in.read(path, src)
	}
	if err != nil {
		in.Close()
		return nil, err
	}
	return in, nil
}

func (in *Input) read(path string, src source) error {
	if isArchive(src.data) {
		return in.readArchive(path, src)
	}
	file, err := in.loader.open(path, path, src)
	if err != nil {
		return err
	}
	in.Files = []*File{file}
	return nil
}

// Close frees the input's memory. Byte slices that came from it lose their contents, and may be read
// only while the Input or one of its files is reachable.
func (in *Input) Close() { in.loader.memory.close() }

// Closed returns the flag that Close sets, for those who hold byte slices and must check it often.
func (f *File) Closed() *atomic.Bool { return &f.loader.memory.closed }

// File is one ELF binary with its debug information. Its methods are safe for concurrent use.
type File struct {
	Path        string
	DebugPath   string // the detached debug file, if one was used
	Member      string // the name within the archive at Path
	Machine     elf.Machine
	AddressSize int
	BigEndian   bool
	Relocatable bool
	BuildID     []byte

	loader        *loader
	location      string // where searches start: Path, or a thin archive's member
	binary, debug *image // the same, unless the debug information is detached

	supplement  func() (*File, error)
	packages    func() packages
	symbols     func() *symbolIndex
	names       func() map[string][]Symbol
	relocations func() []namedSlot
}

// open reads the ELF file that messages call name, and finds its debug information.
func (l *loader) open(name, location string, src source) (*File, error) {
	binary, err := l.parse(name, src)
	if err != nil {
		return nil, err
	}
	file := l.newFile(binary)
	file.location = location
	if binary.hasDebugInfo() {
		return file, nil
	}
	file.debug, err = file.findDebugFile()
	if err != nil {
		return nil, err
	}
	file.DebugPath = file.debug.name
	return file, nil
}

func (l *loader) newFile(m *image) *File {
	f := &File{
		Path: m.name, Machine: m.Machine, AddressSize: m.addressSize, BigEndian: m.bigEndian,
		Relocatable: m.relocatable(), BuildID: m.buildID(),
		loader: l, location: m.name, binary: m, debug: m,
	}
	f.supplement = sync.OnceValues(f.findSupplement)
	f.packages = sync.OnceValue(f.findPackages)
	f.symbols = sync.OnceValue(f.indexSymbols)
	f.names = sync.OnceValue(f.indexNames)
	f.relocations = sync.OnceValue(f.indexRelocations)
	return f
}

// Section returns the section with a name such as ".debug_info" or ".eh_frame", or nil.
// Sections that share the name are concatenated.
func (f *File) Section(name string) *Section {
	if s := f.debug.sections[name]; s != nil {
		return s
	}
	return f.binary.sections[name]
}
