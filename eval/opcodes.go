package eval

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
	"unicode"
	"unicode/utf8"

	"gopkg.in/yaml.v3"

	"github.com/dwloc/dwloc/eval/internal/ops"
)

const (
	usualMappingAttribute = 0x3d01
	lastStandardAttribute = 0x8c // DW_AT_loclists_base
	lastUserAttribute     = 0x3fff
)

// Opcodes holds a compiler's own numbers for operations that have no final ones.
type Opcodes struct {
	numbering        ops.Numbering
	mappingAttribute uint16
}

// LoadOpcodes reads a YAML file that gives operations one byte, or a prefix byte and a number to
// follow it as a ULEB. Those that it leaves out keep their usual numbers.
//
//	DW_OP_overlay: 0xe5
//	DW_OP_copy: [0xe9, 0x20]
//	DW_AT_mapping: 0x2f00
func LoadOpcodes(path string) (*Opcodes, error) {
	data, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	var document, second yaml.Node
	decoder := yaml.NewDecoder(bytes.NewReader(data))
	for _, node := range [...]*yaml.Node{&document, &second} {
		if err := decoder.Decode(node); err != nil && !errors.Is(err, io.EOF) {
			return nil, fmt.Errorf("%s: %s", path, withLine(strings.TrimPrefix(err.Error(), "yaml: "), data))
		}
	}
	if len(second.Content) > 0 && second.Content[0].ShortTag() != "!!null" {
		return nil, fmt.Errorf("%s: line %d: a second document starts; keep all numbers in one", path, second.Line)
	}
	if len(document.Content) == 0 || document.Content[0].Kind != yaml.MappingNode {
		return nil, fmt.Errorf(`%s: line %d: expected lines such as "DW_OP_overlay: 0xe5"`, path, max(document.Line, 1))
	}
	o := &Opcodes{}
	for pairs := document.Content[0].Content; len(pairs) > 0; pairs = pairs[2:] {
		if err := o.assign(pairs[0].Value, pairs[1]); err != nil {
			return nil, fmt.Errorf("%s: line %d: %w", path, pairs[0].Line, err)
		}
	}
	return o, nil
}

// withLine adds a line number to a message of yaml.v3, which gives none for a fault on the first line
// or for a bad character.
func withLine(message string, data []byte) string {
	if strings.HasPrefix(message, "line ") {
		return message
	}
	bad := bytes.IndexFunc(data, func(r rune) bool { return r == utf8.RuneError || unicode.IsControl(r) && !unicode.IsSpace(r) })
	if bad < 0 {
		return "line 1: " + message
	}
	return fmt.Sprintf("line %d: %s; save the file as UTF-8 text", 1+bytes.Count(data[:bad], []byte("\n")), message)
}

func (o *Opcodes) assign(name string, value *yaml.Node) error {
	items := []*yaml.Node{value}
	if value.Kind == yaml.SequenceNode {
		items = value.Content
	}
	numbers := make([]uint64, len(items))
	for i, item := range items {
		if item.ShortTag() != "!!int" || item.Decode(&numbers[i]) != nil {
			return fmt.Errorf("%q needs a number such as 0xe5, or a pair such as [0xe9, 0x20]", name)
		}
	}
	switch {
	case !strings.EqualFold(name, "DW_AT_mapping"):
		return o.numbering.Assign(name, numbers)
	case o.mappingAttribute != 0:
		return errors.New("DW_AT_mapping is given twice")
	case len(numbers) != 1 || numbers[0] <= lastStandardAttribute || numbers[0] > lastUserAttribute:
		return fmt.Errorf("DW_AT_mapping needs one number from %#x to %#x", lastStandardAttribute+1, lastUserAttribute)
	}
	o.mappingAttribute = uint16(numbers[0])
	return nil
}

// WithOneByteCodes returns numbers that write each proposed operation as one byte, as a final standard
// would, and still read all that o does. o may be nil.
func (o *Opcodes) WithOneByteCodes() *Opcodes {
	if o == nil {
		o = &Opcodes{}
	}
	return &Opcodes{o.numbering.WithOneByteCodes(), o.mappingAttribute}
}

// MappingAttribute returns the number of DW_AT_mapping: 0x3d01 if o is nil or does not change it.
func (o *Opcodes) MappingAttribute() uint16 {
	if o == nil || o.mappingAttribute == 0 {
		return usualMappingAttribute
	}
	return o.mappingAttribute
}
