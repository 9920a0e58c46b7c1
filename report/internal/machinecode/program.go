// Package machinecode decodes the code of a binary, and says where its calls and jumps go. Every analysis
// that needs instructions gets them here.
package machinecode

import (
	"slices"
	"sort"

	"github.com/dwloc/dwloc/arch"
	"github.com/dwloc/dwloc/arch/machines"
	"github.com/dwloc/dwloc/elfdw"
	"github.com/dwloc/dwloc/loclist"
)

// Program is the code of one file. It is safe for concurrent use.
type Program struct {
	File *elfdw.File
	Arch *arch.Arch
}

// NewProgram returns the code of a file.
func NewProgram(f *elfdw.File) *Program {
	return &Program{f, machines.ByELF(f.Machine, f.AddressSize, f.BigEndian)}
}

// Obstacle says why no code at an address can be decoded, or returns "".
func (p *Program) Obstacle(address uint64) string {
	switch {
	case p.Arch.Instructions == nil:
		return "there is no instruction decoder for " + p.Arch.Name
	case len(p.bytesAt(address)) == 0:
		return "the file has no code bytes; if it is a debug file, name its binary instead"
	}
	return ""
}

// bytesAt returns enough bytes for an instruction or a PLT stub, or as many as there are.
func (p *Program) bytesAt(address uint64) []byte {
	const enough = 16
	if code := p.File.Code(loclist.Range{Start: address, End: address + enough}); code != nil {
		return code
	}
	section, _ := p.File.SectionAt(address)
	return p.File.Code(loclist.Range{Start: address, End: max(address, section.Range.End)})
}

// At decodes the instruction at an address, which must be known to start one.
func (p *Program) At(address uint64) (arch.Instruction, bool) {
	return p.Arch.Instructions.Decode(p.bytesAt(address), address)
}

// Code is the instructions of a function in address order. It has gaps where nothing was decoded.
type Code []arch.Instruction

// Decode appends the instructions of a function to code. After bytes that it cannot decode, it resumes only at the
// target of a branch that it has seen, since an instruction is known to start there.
func (p *Program) Decode(code Code, ranges loclist.Ranges) Code {
	if p.Arch.Instructions == nil {
		return code
	}
	for _, r := range ranges {
		bytes := p.File.Code(r)
		var ahead []uint64 // the targets of forward branches
		for pc := r.Start; pc < r.End && bytes != nil; {
			i, ok := p.Arch.Instructions.Decode(bytes[pc-r.Start:], pc)
			if !ok {
				ahead = slices.DeleteFunc(ahead, func(target uint64) bool { return target <= pc })
				if len(ahead) == 0 {
					break
				}
				pc = slices.Min(ahead)
				continue
			}
			code = append(code, i)
			pc = i.End()
			if p.Branches(&i) && i.Target > pc {
				ahead = append(ahead, i.Target)
			}
		}
	}
	return code
}

// Branches reports whether an instruction is a direct jump or branch with a final Target, which no
// relocation has yet to fill in.
func (p *Program) Branches(i *arch.Instruction) bool {
	if i.Indirect || i.Flow != arch.FlowJump && i.Flow != arch.FlowBranch {
		return false
	}
	_, unlinked := p.relocation(i)
	return !unlinked
}

// relocation returns the symbol that a linker has yet to put into an instruction of an object file.
func (p *Program) relocation(i *arch.Instruction) (symbol string, ok bool) {
	if !p.File.Relocatable {
		return "", false
	}
	return p.File.RelocationIn(loclist.Range{Start: i.Address, End: i.End()})
}

// Index returns the index of the instruction that holds an address, if one does.
func (c Code) Index(address uint64) (int, bool) {
	i := sort.Search(len(c), func(i int) bool { return c[i].End() > address })
	return i, i < len(c) && c[i].Address <= address
}

// Reach says what is known of the code that a call or a jump goes to.
type Reach uint8

// The kinds of target.
const (
	Local    Reach = iota // it is in this file, at Address
	External              // a linker finds it by Name
	Pointer               // it is known only at run time
	Unlinked              // it is in another section of this object file, at an unknown place
)

// Target is where a call or a jump goes.
type Target struct {
	Reach   Reach
	Address uint64
	// Name is "" if no symbol is known. A local target may be Offset bytes into its symbol.
	Name   string
	Offset uint64
}

// TargetOf follows a call, a jump or a branch through relocations, the PLT and the GOT.
func (p *Program) TargetOf(i *arch.Instruction) Target {
	if name, ok := p.relocation(i); ok {
		return p.unlinked(i, name)
	}
	slot, indirect := i.Target, i.Indirect
	if !indirect {
		slot, indirect = p.Arch.Instructions.StubSlot(p.bytesAt(i.Target), i.Target)
	}
	if indirect && slot != 0 && !p.File.Relocatable {
		if name, ok := p.File.RelocationIn(loclist.Range{Start: slot, End: slot + 1}); ok {
			return Target{Reach: External, Name: name}
		}
	}
	if i.Indirect {
		return Target{Reach: Pointer}
	}
	target := Target{Reach: Local, Address: i.Target}
	if symbol, ok := p.File.SymbolAt(i.Target); ok {
		target.Name, target.Offset = symbol.Name, i.Target-symbol.Address
	}
	return target
}

// unlinked returns the target of an instruction that has a relocation against the named symbol.
func (p *Program) unlinked(i *arch.Instruction, name string) Target {
	if i.Indirect {
		return Target{Reach: Pointer, Name: name}
	}
	if name[0] == '.' { // a section, for which a lookup would search every symbol
		return Target{Reach: Unlinked, Name: name}
	}
	return p.targetNamed(name)
}

// targetNamed returns the function that a symbol stands for.
func (p *Program) targetNamed(name string) Target {
	symbols := p.File.LookupSymbol(name)
	switch {
	case len(symbols) > 1:
		return Target{Reach: Unlinked, Name: name}
	case len(symbols) == 1 && len(p.bytesAt(symbols[0].Address)) > 0:
		return Target{Reach: Local, Address: symbols[0].Address, Name: name}
	}
	return Target{Reach: External, Name: name}
}
