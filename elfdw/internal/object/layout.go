package object

import (
	"cmp"
	"debug/elf"
	"slices"
	"sort"
)

// In a relocatable object every section starts on its own page, so that the
// last digits of an address are those that objdump shows.
const sectionSpacing = 0x1000

// narrowSpace is the number of addresses where they have 16 bits, which leaves no room for pages.
const narrowSpace = 1 << 16

func (m *image) hasNarrowAddresses() bool {
	return m.Machine == elf.EM_AVR || m.Machine == elf.EM_MSP430
}

func (m *image) spacing() uint64 {
	if m.hasNarrowAddresses() {
		return 4
	}
	return sectionSpacing
}

// Span is the addresses of one section.
type Span struct {
	Name       string
	Start, End uint64
}

// layout is where an image's sections lie in memory.
type layout struct {
	addresses []uint64 // by section index
	allocated []placed // sorted
	code      []Span   // sorted

	objectSymbols    *symbolTable // of a relocatable object, with its externals placed
	objectSymbolsErr error
}

type placed struct {
	Span
	header *elf.Section // nil for an object's externals
}

func isCode(s *elf.Section) bool {
	return s.Flags&elf.SHF_EXECINSTR != 0 && s.Flags&elf.SHF_ALLOC != 0 && s.Size > 0
}

func (m *image) placeSections() {
	m.addresses = make([]uint64, len(m.Sections))
	if m.relocatable() {
		m.assignAddresses()
	}
	for i, s := range m.Sections {
		if s.Flags&elf.SHF_ALLOC == 0 || s.Flags&elf.SHF_TLS != 0 {
			continue
		}
		if !m.relocatable() {
			m.addresses[i] = s.Addr
		}
		if start := m.addresses[i]; start+s.Size > start {
			m.allocated = append(m.allocated, placed{Span{s.Name, start, start + s.Size}, s})
		}
	}
	slices.SortStableFunc(m.allocated, func(a, b placed) int { return cmp.Compare(a.Start, b.Start) })
	for _, p := range m.allocated {
		if p.header != nil && isCode(p.header) {
			m.code = append(m.code, p.Span)
		}
	}
}

// assignAddresses does a linker's job for an object, whose sections all claim address 0. Code comes first.
func (m *image) assignAddresses() {
	var next uint64
	place := func(i int) {
		m.addresses[i] = next
		next = alignUp(next+m.Sections[i].Size+1, m.spacing())
	}
	for i, s := range m.Sections {
		if isCode(s) {
			place(i)
		}
	}
	next = max(next, m.spacing()) // Data at address 0 would pass for a null pointer.
	for i, s := range m.Sections {
		if s.Flags&elf.SHF_ALLOC != 0 && s.Flags&elf.SHF_TLS == 0 && !isCode(s) {
			place(i)
		}
	}
	m.placeThreadLocals()
	m.placeExternals(next)
}

// placeThreadLocals gives an object's thread-local sections their offsets: .tdata, then .tbss.
func (m *image) placeThreadLocals() {
	var next uint64
	for _, zeroed := range []bool{false, true} {
		for i, s := range m.Sections {
			if s.Flags&elf.SHF_TLS != 0 && (s.Type == elf.SHT_NOBITS) == zeroed {
				m.addresses[i] = alignUp(next, max(s.Addralign, 1))
				next = m.addresses[i] + s.Size
			}
		}
	}
}

// ThreadLocalImage returns the addresses of the initial values of a linked file's thread-locals.
func (f *File) ThreadLocalImage() (start, end uint64) {
	for _, s := range f.debug.Sections {
		if s.Flags&elf.SHF_TLS != 0 && !f.Relocatable {
			start, end = cmp.Or(start, s.Addr), s.Addr+s.Size
		}
	}
	return start, end
}

// placeExternals gives undefined and common symbols addresses from start on. At 0
// a pointer to one would read as null, or as the object's first function.
func (m *image) placeExternals(start uint64) {
	t, err := m.symbolTableOfType(elf.SHT_SYMTAB)
	m.objectSymbols, m.objectSymbolsErr = t, err
	assumedSize := uint64(1 << 20)
	if m.addressSize == 4 {
		assumedSize = sectionSpacing
	}
	var indexes []int
	for i := 1; i < t.len(); i++ {
		if s := t.at(i); s.section == 0 && s.special != elf.SHN_ABS && s.kind() != elf.STT_TLS {
			indexes = append(indexes, i)
		}
	}
	if m.hasNarrowAddresses() {
		// Each takes twice its assumed size. Half of the space is kept for those that state a size.
		left := narrowSpace - min(start, narrowSpace)
		assumedSize = max(left/uint64(4*len(indexes)+1), 1)
	}
	externals := make(map[int]extent)
	next := start
	for _, i := range indexes {
		s := t.at(i)
		e := extent{next + assumedSize, cmp.Or(s.size, assumedSize)} // with room before it for negative addends
		externals[i] = e
		next = alignUp(e.start+e.size, m.spacing())
	}
	t.externals = externals
	if next > start {
		m.allocated = append(m.allocated, placed{Span: Span{"*UND*", start, next}})
	}
}

func (l *layout) sectionAt(address uint64) (placed, bool) {
	i := sort.Search(len(l.allocated), func(i int) bool { return l.allocated[i].Start > address }) - 1
	if i < 0 || address >= l.allocated[i].End {
		return placed{}, false
	}
	return l.allocated[i], true
}

// CodeSections returns the executable sections in address order. The caller must not change the slice.
func (f *File) CodeSections() []Span { return f.debug.code }

// SectionAt returns the allocated section, other than a thread-local one, that holds an address.
func (f *File) SectionAt(address uint64) (Span, bool) {
	p, ok := f.debug.sectionAt(address)
	return p.Span, ok
}

// Code returns the bytes at [start, end), or nil unless one section of the binary holds them all.
func (f *File) Code(start, end uint64) []byte {
	p, ok := f.binary.sectionAt(start)
	if !ok || p.header == nil || end < start {
		return nil
	}
	data, err := f.binary.stored(p.header)
	if err != nil || end-p.Start > uint64(len(data)) {
		return nil
	}
	return data[start-p.Start : end-p.Start : end-p.Start]
}
