package size

import (
	"errors"

	"github.com/dwloc/dwloc/arch/machines"
	"github.com/dwloc/dwloc/elfdw"
	"github.com/dwloc/dwloc/eval"
)

// contextOf returns a context in which the expressions of an entry's unit mean the same at every PC and
// in every function, so that an expression written in it is right wherever the compiler's was.
func contextOf(holder elfdw.Entry, opcodes *eval.Opcodes) eval.Context {
	u := holder.Unit()
	f := u.File()
	return eval.Context{
		Arch: machines.ByELF(f.Machine, f.AddressSize, f.BigEndian), Resolver: unitResolver{holder},
		Encoding: eval.Encoding{AddressSize: u.AddressSize, OffsetSize: u.OffsetSize, Version: u.Version, BigEndian: f.BigEndian, Opcodes: opcodes},
	}
}

// unitResolver answers only what does not depend on the PC.
type unitResolver struct{ holder elfdw.Entry }

func (r unitResolver) Address(index uint64) (uint64, error) { return r.holder.Address(index) }

func (r unitResolver) BaseType(ref eval.Ref) (eval.BaseType, error) {
	e, err := r.holder.Follow(ref.Offset, ref.InUnit)
	if err != nil {
		return eval.BaseType{}, err
	}
	if bits, encoding, ok := e.BaseType(); ok {
		return eval.BaseType{Bits: bits, Encoding: encoding}, nil
	}
	return eval.BaseType{}, e.Errorf("not a base type")
}

// Name gives none, since a reference's offset tells it from any other.
func (unitResolver) Name(eval.Ref) (string, error) { return "", nil }

func (unitResolver) Location(eval.Ref) ([]byte, eval.Resolver, error) {
	return nil, nil, errors.New("what a call does may depend on the PC")
}

// unknownFrameBase is DW_OP_bregx of the highest register number, which equals nothing that a compiler writes.
var unknownFrameBase = []byte{0x92, 0xff, 0xff, 0xff, 0xff, 0x0f, 0}

func (unitResolver) FrameBase() ([]byte, error) { return unknownFrameBase, nil }
