package page

import (
	"bytes"
	"encoding/base64"
	"encoding/json"
	"errors"
	"sync"

	"github.com/klauspost/compress/flate"
)

// packer turns a value into base64 of deflated JSON, which assets/data.js reverses. No name from a
// binary appears in the page in any other form, so none can end the element that holds it.
// The zero value is ready, and safe for concurrent use.
type packer struct{ deflaters sync.Pool }

func (p *packer) pack(value any) ([]byte, error) {
	const level = 7
	deflater, ok := p.deflaters.Get().(*flate.Writer)
	if !ok {
		deflater, _ = flate.NewWriter(nil, level) // it fails only for a level that does not exist
	}
	defer p.deflaters.Put(deflater)
	var deflated bytes.Buffer
	deflater.Reset(&deflated)
	encoder := json.NewEncoder(deflater)
	encoder.SetEscapeHTML(false)
	err := errors.Join(encoder.Encode(value), deflater.Close())
	return base64.StdEncoding.AppendEncode(nil, deflated.Bytes()), err
}

// nameTable numbers strings in the order in which they first appear.
type nameTable struct {
	names   []string
	numbers map[string]int
}

func (t *nameTable) number(name string) int {
	n, known := t.numbers[name]
	if !known {
		if t.numbers == nil {
			t.numbers = map[string]int{}
		}
		n = len(t.names)
		t.numbers[name] = n
		t.names = append(t.names, name)
	}
	return n
}

func (t *nameTable) numberAll(names []string) []int {
	numbers := make([]int, len(names))
	for i, name := range names {
		numbers[i] = t.number(name)
	}
	return numbers
}
