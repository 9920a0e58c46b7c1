package object

import (
	"cmp"
	"debug/elf"
	"runtime"
	"slices"
)

// FunctionSymbol is a function symbol whose name has not been read, since a large program has very many.
type FunctionSymbol struct {
	Address, Size uint64
	name          uint32
}

// FunctionSymbols is a file's function symbols that have a size.
type FunctionSymbols struct {
	// Sorted is in address order.
	Sorted []FunctionSymbol

	file  *File
	table *symbolTable
}

// FunctionSymbols reads the symbol table anew on each call.
func (f *File) FunctionSymbols() *FunctionSymbols {
	symbols := &FunctionSymbols{file: f}
	if f.Closed().Load() {
		return symbols
	}
	defer runtime.KeepAlive(f) // and so its memory
	t := f.bestSymbolTable()
	symbols.table = t
	symbols.Sorted = make([]FunctionSymbol, 0, t.len())
	for i := range t.len() {
		if s := t.at(i); s.kind() == elf.STT_FUNC && s.size > 0 && s.section != 0 {
			symbols.Sorted = append(symbols.Sorted, FunctionSymbol{t.address(s), s.size, s.name})
		}
	}
	slices.SortFunc(symbols.Sorted, func(a, b FunctionSymbol) int { return cmp.Compare(a.Address, b.Address) })
	return symbols
}

// Name returns the name of one of the symbols.
func (x *FunctionSymbols) Name(s FunctionSymbol) string {
	if x.file.Closed().Load() {
		return ""
	}
	defer runtime.KeepAlive(x.file)
	return string(x.table.name(s.name))
}
