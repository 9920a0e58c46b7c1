package elfdw

import (
	"bytes"
	"errors"
	"io"
	"os"
	"strings"
	"testing"
)

func TestOpenReaderAt(t *testing.T) {
	path := splitFixture.build(t)
	want := len(allVariables(t, NewReader(), openFixture(t, path).Files[0]))
	contents, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	size := int64(len(contents))
	for _, wrong := range []int64{-1, 0, 100, size + 1, 1 << 50} {
		if _, err := OpenReaderAt(bytes.NewReader(contents), wrong, "given", Options{}); err == nil || !strings.HasPrefix(err.Error(), "given: ") {
			t.Errorf("with size %d the error is %v", wrong, err)
		}
	}
	if _, err := OpenReaderAt(strings.NewReader("MZ"), 2, "given", Options{}); !errors.Is(err, ErrNotELF) {
		t.Errorf("for a PE file the error is %v", err)
	}
	file, err := os.Open(path)
	if err != nil {
		t.Fatal(err)
	}
	var inputs []*Input
	for _, r := range []io.ReaderAt{file, bytes.NewReader(contents)} {
		input, err := OpenReaderAt(r, size, path, Options{})
		if err != nil {
			t.Fatal(err)
		}
		defer input.Close()
		inputs = append(inputs, input)
	}
	_ = file.Close()
	clear(contents)
	for _, input := range inputs {
		if got := len(allVariables(t, NewReader(), input.Files[0])); got != want {
			t.Errorf("%d variables, want %d", got, want)
		}
	}
}

func TestSectionRelative(t *testing.T) {
	object := openFixture(t, compiled("gcc", "-O2 -ffunction-sections -c $T/packaging/main.c").build(t)).Files[0]
	if section, offset := object.SectionRelative(object.LookupSymbol("walk")[0].Address + 3); section != ".text.walk" || offset != 3 {
		t.Errorf("in an object, walk+3 is %s+%d", section, offset)
	}
	linked := openFixture(t, plainFixture.build(t)).Files[0]
	address := linked.LookupSymbol("walk")[0].Address
	if section, offset := linked.SectionRelative(address); section != "" || offset != address {
		t.Errorf("in a linked file, %#x is %s+%#x", address, section, offset)
	}
}
