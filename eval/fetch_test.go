package eval_test

import (
	"bytes"
	"encoding/binary"
	"testing"

	"github.com/dwloc/dwloc/arch"
	"github.com/dwloc/dwloc/arch/amd64"
	"github.com/dwloc/dwloc/eval"
)

// stoppedProcess has 0x1100+n in register n, and had n there on entry. Its CFA is 0x40, and each of
// the first 256 bytes of its memory holds its own address. It has no register above 17.
type stoppedProcess struct{}

func (stoppedProcess) CFA() (uint64, bool) { return 0x40, true }

func (stoppedProcess) Register(r arch.Register, atEntry bool) []byte {
	switch {
	case r > 17:
		return nil
	case atEntry:
		return binary.LittleEndian.AppendUint64(nil, uint64(r))
	}
	return binary.LittleEndian.AppendUint64(nil, 0x1100+uint64(r))
}

func (stoppedProcess) ReadMemory(address uint64, data []byte) bool {
	for i := range data {
		data[i] = byte(address) + byte(i)
	}
	return address+uint64(len(data)) <= 256
}

func TestFetch(t *testing.T) {
	const all = 0xffffffff
	for text, want := range map[string]struct{ value, known uint32 }{
		"reg3":                                   {0x1103, all},
		"call_frame_cfa; lit4; minus":            {0x3f3e3d3c, all},
		"addr 0x10":                              {0x33323130, all}, // with the bias
		"breg3 -3; lit16; mul; stack_value":      {0x11000, all},
		"consts -2; stack_value":                 {0xfffffffe, all},
		"entry_value(reg5); neg; stack_value":    {0xfffffffb, all},
		"lit8; deref_size 2; stack_value":        {0x0908, all},
		"piece 1; reg2; piece 2":                 {0x110200, 0xffff00},
		"bit_piece 4 0; reg1; bit_piece 6 8":     {0x110, 0x3f0},
		"lit1; breg0 0; bra 1; neg; stack_value": {1, all},
		"lit1; breg0 -4352; div; stack_value":    {}, // by zero
		"regx 18":                                {},
		"breg0 0":                                {}, // unmapped
	} {
		assembly, err := eval.Assemble(text, eval.Encoding{}, amd64.Arch())
		if err != nil {
			t.Fatal(err)
		}
		m, err := eval.Evaluate(assembly.Bytes, &eval.Context{Arch: amd64.Arch(), SizeBits: 32, LoadBias: 0x20})
		if err != nil {
			t.Fatal(err)
		}
		image, known := bytes.Repeat([]byte{7}, 4), bytes.Repeat([]byte{7}, 4)
		m.Fetch(stoppedProcess{}, image, known)
		if value, mask := binary.LittleEndian.Uint32(image), binary.LittleEndian.Uint32(known); value != want.value || mask != want.known {
			t.Errorf("%s: %#x, of which %#x is known; want %#x and %#x", text, value, mask, want.value, want.known)
		}
	}
}
