package systest

import (
	"encoding/hex"
	"encoding/json"
	"math/big"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/dwloc/dwloc/internal/testsupport/testenv"
	"github.com/dwloc/dwloc/report"
)

// stop is a line of the output of testdata/oracle/live.py.
type stop struct {
	PC, CFA          uint64
	Registers, Entry map[string]string
	Memory           []struct {
		Address uint64
		Bytes   string
	}
	Variables []struct {
		Function, Name string
		Line           int
		Scalars        []scalar
	}
}

type scalar struct {
	Start, Width uint64
	Value        string // hexadecimal, or a remark in angle brackets
}

// load reads little-endian memory, or returns nil for an address that was not recorded.
func (s *stop) load(address, size uint64) *big.Int {
	for _, m := range s.Memory {
		if offset := address - m.Address; address >= m.Address && offset+size <= uint64(len(m.Bytes)/2) {
			image, _ := hex.DecodeString(m.Bytes[2*offset : 2*(offset+size)])
			return littleEndian(image)
		}
	}
	return nil
}

func littleEndian(image []byte) *big.Int {
	slices.Reverse(image)
	return new(big.Int).SetBytes(image)
}

// contents follows one mapping, and returns its bits or nil if this test cannot.
func (s *stop) contents(r *report.Range, i int) *big.Int {
	m, n := r.Map[i], (*big.Int)(nil)
	switch m.Kind {
	case report.Register:
		n, _ = new(big.Int).SetString(s.Registers[m.At], 16)
	case report.Constant:
		n = littleEndian(r.Storage()[i].Bytes())
	case report.Memory:
		if address, ok := compute(m.At, s); ok {
			n = s.load(address, (m.BitOffset+m.Bits[1]-m.Bits[0]+7)/8)
		}
	case report.Value:
		if value, ok := compute(m.At, s); ok && m.BitOffset+m.Bits[1]-m.Bits[0] <= 64 {
			n = new(big.Int).SetUint64(value)
		}
	}
	if n == nil {
		return nil
	}
	return n.Rsh(n, uint(m.BitOffset))
}

// reading is what dwloc's map gives for one scalar.
type reading struct {
	value              *big.Int // nil if the test cannot follow the map
	kind               report.PlaceKind
	missing, fromEntry bool
}

func (s *stop) read(r *report.Range, want scalar) reading {
	got := reading{value: new(big.Int), missing: r == nil}
	if r == nil {
		return got
	}
	for i, m := range r.Map {
		got.fromEntry = got.fromEntry || m.EntryValue
		start, end := max(m.Bits[0], want.Start), min(m.Bits[1], want.Start+want.Width)
		if start >= end {
			continue
		}
		got.kind, got.missing = m.Kind, got.missing || m.Kind == report.Undefined
		contents := s.contents(r, i)
		if contents == nil {
			got.value = nil
		}
		for bit := start; bit < end && got.value != nil; bit++ {
			got.value.SetBit(got.value, int(bit-want.Start), contents.Bit(int(bit-m.Bits[0])))
		}
	}
	return got
}

// agreement counts the scalars whose values were equal.
type agreement struct {
	byKind        map[report.PlaceKind]int
	split, absent int
}

func TestValuesAgreeWithGDB(t *testing.T) {
	if runtime.GOOS != "linux" || runtime.GOARCH != "amd64" {
		t.Skip("the script for GDB knows only amd64 Linux")
	}
	for _, command := range []string{"gcc -O2", "gcc -O1 -gdwarf-4", "clang-22 -O2"} {
		t.Run(command, func(t *testing.T) {
			t.Parallel()
			binary := compile(t, command+" -no-pie programs/shapes.c")
			variables := readAll(t, binary, report.Options{Raw: true})
			out := testenv.Run(t, "", "gdb", "-nx", "-batch", "-iex", "set debug-file-directory /nonexistent",
				"-iex", "set debuginfod enabled off", "-x", testenv.Testdata("oracle", "live.py"), binary)
			agreed, stops := agreement{byKind: map[report.PlaceKind]int{}}, 0
			for line := range strings.Lines(out) {
				if text, ok := strings.CutPrefix(line, "state "); ok {
					var s stop
					if err := json.Unmarshal([]byte(text), &s); err != nil {
						t.Fatal(err)
					}
					s.compare(t, variables, &agreed)
					stops++
				}
			}
			t.Logf("at %d stops: %+v", stops, agreed)
			for _, kind := range []report.PlaceKind{report.Register, report.Memory, report.Value, report.Constant} {
				if agreed.byKind[kind] < 30 {
					t.Errorf("only %d scalars of kind %s were compared", agreed.byKind[kind], kind)
				}
			}
			if stops < 150 || agreed.split < 100 || agreed.absent < 100 {
				t.Errorf("too little was compared")
			}
		})
	}
}

func (s *stop) compare(t *testing.T, variables []*report.Variable, agreed *agreement) {
	for _, want := range s.Variables {
		i := slices.IndexFunc(variables, func(v *report.Variable) bool {
			return v.Name == want.Name && v.Decl.Line == want.Line && spansHold(v.Scope, s.PC)
		})
		var r *report.Range
		if i >= 0 {
			if slices.ContainsFunc(variables[i].Raw, s.isEmptyEntry) {
				continue // at a function's entry GDB takes an empty range to match, which DWARF does not
			}
			ranges := variables[i].Ranges
			if j := slices.IndexFunc(ranges, func(r report.Range) bool { return spansHold([]report.Span{r.PC}, s.PC) }); j >= 0 {
				r = &ranges[j]
			}
		}
		for _, part := range want.Scalars {
			got := s.read(r, part)
			switch number, isNumber := new(big.Int).SetString(part.Value, 0); {
			case !isNumber && got.missing:
				agreed.absent++
			case !isNumber && got.fromEntry: // without a call site for one piece, GDB gives up on all
			case !isNumber && got.kind == report.Pointer:
			case !isNumber || got.missing:
				t.Errorf("%#x: bit %d of %s in %s is %s to GDB; dwloc has %+v", s.PC, part.Start, want.Name, want.Function, part.Value, r)
			case got.value == nil:
			case got.value.Cmp(number.Mod(number, new(big.Int).Lsh(big.NewInt(1), uint(part.Width)))) != 0:
				t.Errorf("%#x: bit %d of %s in %s is %s to GDB, but %#x by %+v", s.PC, part.Start, want.Name, want.Function, part.Value, got.value, r.Map)
			default:
				if agreed.byKind[got.kind]++; len(r.Map) > 1 {
					agreed.split++
				}
			}
		}
	}
}

func (s *stop) isEmptyEntry(e report.RawEntry) bool {
	return e.Expression != "" && e.PC != nil && *e.PC == report.Span{report.Address(s.PC), report.Address(s.PC)} && s.CFA == s.stackPointer()+8
}

func (s *stop) stackPointer() uint64 {
	sp, _ := compute("rsp", s)
	return sp
}
