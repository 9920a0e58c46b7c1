package eval_test

import (
	"fmt"
	"testing"

	"github.com/dwloc/dwloc/arch/amd64"
	"github.com/dwloc/dwloc/eval"
)

func assemble(t testing.TB, text string) []byte {
	t.Helper()
	assembly, err := eval.Assemble(text, eval.Encoding{}, amd64.Arch())
	if err != nil {
		t.Fatalf("%s: %v", text, err)
	}
	return assembly.Bytes
}

// unit declares the debug information around an expression.
type unit struct {
	frameBase string
	locations map[uint64]string
}

// resolver knows the address 0x5000 at index 1, a variable "buf" at 0x2a, and 32-bit int and double at 0x30 and 0x38.
type resolver struct {
	frameBase []byte
	locations map[uint64][]byte
}

func (u unit) assembled(t testing.TB) *resolver {
	r := &resolver{assemble(t, u.frameBase), map[uint64][]byte{}}
	for offset, text := range u.locations {
		r.locations[offset] = assemble(t, text)
	}
	return r
}

func find[T any](table map[uint64]T, key uint64) (T, error) {
	value, ok := table[key]
	if !ok {
		return value, fmt.Errorf("nothing at %#x", key)
	}
	return value, nil
}

func (r *resolver) FrameBase() ([]byte, error) { return r.frameBase, nil }

func (r *resolver) Address(index uint64) (uint64, error) {
	return find(map[uint64]uint64{1: 0x5000}, index)
}

func (r *resolver) BaseType(ref eval.Ref) (eval.BaseType, error) {
	return find(map[uint64]eval.BaseType{0x30: {Bits: 32, Encoding: 5}, 0x38: {Bits: 64, Encoding: 4}}, ref.Offset)
}

func (r *resolver) Name(ref eval.Ref) (string, error) {
	return find(map[uint64]string{0x2a: "buf"}, ref.Offset)
}

func (r *resolver) Location(ref eval.Ref) ([]byte, eval.Resolver, error) {
	expr, err := find(r.locations, ref.Offset)
	return expr, r, err
}
