package elfdw

// Relocation is a place in the code or the data that a linker has yet to fill in.
type Relocation struct {
	Address uint64
	// Target is the address of the symbol, plus the addend.
	Target uint64
	// Relative tells that the place is a plain number, which gets the distance to the target.
	Relative bool
}

// Relocations returns, sorted by address, what [File.Code] does not show: the relocations of an object
// file's code and data, or those of a linked file for amd64 or arm64 that only add its load address.
// It leaves out those whose addend is in the place itself.
func (f *File) Relocations() []Relocation {
	found := f.object.Relocations()
	all := make([]Relocation, len(found))
	for i, r := range found {
		all[i] = Relocation(r)
	}
	return all
}
