package object

import (
	"bytes"
	"cmp"
	"debug/elf"
	"runtime"
	"slices"
	"sort"
)

// Symbol is a function or object from the ELF symbol table.
type Symbol struct {
	Name             string
	Address, Size    uint64
	Function, Global bool
}

// symbolIndex is a file's symbols by address. Among aliases, the best known name comes last.
type symbolIndex struct {
	table   *symbolTable
	entries []indexedSymbol
}

type indexedSymbol struct {
	address, size uint64
	name          uint32
	info          byte
	underscores   uint8
	enclosing     int32 // the last earlier entry that ends later, or -1
}

// last returns the last address that a symbol covers. One with no size covers just its own.
func (s indexedSymbol) last() uint64 { return s.address + max(s.size, 1) - 1 }

func (s indexedSymbol) global() bool { return elf.ST_BIND(s.info) != elf.STB_LOCAL }

// rank orders aliases: "read" is better known than "__read", and that than a local "__GI___read".
func (s indexedSymbol) rank() int {
	rank := -int(s.underscores)
	if s.global() {
		rank += 256
	}
	return rank
}

// bestSymbolTable returns the fullest table at hand. Symbols only adorn the output, so a damaged table counts as empty.
func (f *File) bestSymbolTable() *symbolTable {
	for _, m := range []*image{f.debug, f.binary} {
		if t, _ := m.symbolTableOfType(elf.SHT_SYMTAB); t.len() > 0 {
			return t
		}
	}
	t, _ := f.binary.symbolTableOfType(elf.SHT_DYNSYM)
	return t
}

func (f *File) indexSymbols() *symbolIndex {
	t := f.bestSymbolTable()
	entries := make([]indexedSymbol, 0, t.len())
	for i := range t.len() {
		if s := t.at(i); t.namesAddress(s) {
			name := t.name(s.name)
			underscores := min(len(name)-len(bytes.TrimLeft(name, "_")), 255)
			entries = append(entries, indexedSymbol{address: t.address(s), size: s.size, name: s.name, info: s.info, underscores: uint8(underscores)})
		}
	}
	slices.SortFunc(entries, func(a, b indexedSymbol) int {
		if a.address != b.address {
			return cmp.Compare(a.address, b.address)
		}
		return cmp.Or(cmp.Compare(min(a.size, 1), min(b.size, 1)), cmp.Compare(b.size, a.size), cmp.Compare(a.rank(), b.rank()), cmp.Compare(b.name, a.name))
	})
	for i := range entries {
		outer := int32(i - 1)
		for outer >= 0 && entries[outer].last() <= entries[i].last() {
			outer = entries[outer].enclosing
		}
		entries[i].enclosing = outer
	}
	t.image.release(t.entries)
	return &symbolIndex{t, entries}
}

// namesAddress reports whether a symbol is a name that a person would give to an address.
func (t *symbolTable) namesAddress(s rawSymbol) bool {
	sections := t.image.Sections
	name := t.name(s.name)
	if s.external {
		return len(name) > 0
	}
	if s.section == 0 || uint64(s.section) >= uint64(len(sections)) || sections[s.section].Flags&elf.SHF_ALLOC == 0 {
		return false
	}
	switch s.kind() {
	case elf.STT_FUNC, elf.STT_GNU_IFUNC, elf.STT_OBJECT:
		return len(name) > 0
	case elf.STT_NOTYPE: // but not the assembler's own labels, nor the mapping symbols of Arm and RISC-V
		return len(name) > 0 && !hasMagic(name, "$", ".L") && sections[s.section].Flags&elf.SHF_TLS == 0
	default:
		return false
	}
}

func (x *symbolIndex) symbol(s indexedSymbol) Symbol {
	kind := elf.ST_TYPE(s.info)
	return Symbol{string(x.table.name(s.name)), s.address, s.size, kind == elf.STT_FUNC || kind == elf.STT_GNU_IFUNC, s.global()}
}

// SymbolAt returns the innermost symbol that covers an address. A bare label counts only where nothing with a size does.
func (f *File) SymbolAt(address uint64) (Symbol, bool) {
	if f.Closed().Load() {
		return Symbol{}, false
	}
	defer runtime.KeepAlive(f) // and so its memory
	x := f.symbols()
	i := sort.Search(len(x.entries), func(i int) bool { return x.entries[i].address > address }) - 1
	label := -1
	for ; i >= 0; i = int(x.entries[i].enclosing) {
		switch s := x.entries[i]; {
		case address > s.last():
		case s.size > 0 || elf.ST_TYPE(s.info) != elf.STT_NOTYPE:
			return x.symbol(s), true
		default:
			label = i
		}
	}
	if label < 0 {
		return Symbol{}, false
	}
	return x.symbol(x.entries[label]), true
}

func (f *File) indexNames() map[string][]Symbol {
	x := f.symbols()
	names := make(map[string][]Symbol, len(x.entries))
	for _, entry := range x.entries {
		s := x.symbol(entry)
		// One function may be listed under several versions.
		if same := names[s.Name]; len(same) == 0 || same[len(same)-1].Address != s.Address {
			names[s.Name] = append(same, s)
		}
	}
	return names
}

// Symbols returns the symbols of each name, in address order. The caller must not change them.
func (f *File) Symbols() map[string][]Symbol {
	if f.Closed().Load() {
		return nil
	}
	return f.names()
}
