package object

import (
	"bytes"
	"compress/zlib"
	"debug/elf"
	"encoding/binary"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/klauspost/compress/zstd"

	"github.com/dwloc/dwloc/internal/testsupport/dwarftest"
	"github.com/dwloc/dwloc/internal/testsupport/testenv"
)

func TestMain(m *testing.M) {
	// No test may reach the servers of whoever runs it.
	if err := os.Unsetenv("DEBUGINFOD_URLS"); err != nil {
		panic(err)
	}
	m.Run()
}

func open(t *testing.T, path string, debugDirs ...string) *File {
	t.Helper()
	in, err := Open(path, Options{DebugDirs: debugDirs})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(in.Close)
	return in.Files[0]
}

func contents(t *testing.T, f *File, section string) []byte {
	t.Helper()
	data, err := f.Section(section).Bytes()
	if err != nil {
		t.Fatal(err)
	}
	return data
}

func write(t *testing.T, path string, data []byte) string {
	t.Helper()
	if err := os.MkdirAll(filepath.Dir(path), 0o700); err != nil {
		t.Fatal(err)
	}
	if err := os.WriteFile(path, data, 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func wantError(t *testing.T, err error, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if err == nil || !strings.Contains(err.Error(), part) {
			t.Errorf("error %v lacks %q", err, part)
		}
	}
}

func TestOtherFormatsAreRefusedByName(t *testing.T) {
	refused := func(path, name string) {
		t.Helper()
		_, err := Open(path, Options{})
		if wantError(t, err, path, name); !errors.Is(err, ErrNotELF) {
			t.Errorf("%v is not ErrNotELF", err)
		}
	}
	for start, name := range map[string]string{
		"": "empty", "MZ\x90": "PE", "#!/bin/sh": "script", "\x1f\x8b\x08": "gzip", "hello": "give an executable",
		"\xca\xfe\xba\xbe\x00\x00\x00\x02": "universal Mach-O", "\xca\xfe\xba\xbe\x00\x00\x00\x41": "give an executable",
	} {
		refused(write(t, filepath.Join(t.TempDir(), "file"), []byte(start)), name)
	}
	for flag, name := range map[string]string{
		"--target=arm64-apple-macos": "Mach-O", "--target=x86_64-windows-msvc": "PE/COFF", "--target=wasm32": "WebAssembly", "-flto": "LLVM bitcode",
	} {
		refused(testenv.Build(t, "clang-22", flag, "-g", "-c", "packaging/area.c"), name)
	}
}

func TestTruncatedFile(t *testing.T) {
	whole := dwarftest.File{Units: []*dwarftest.Entry{dwarftest.CompileUnit("a.c")}}.Bytes(t)
	_, err := Open(write(t, filepath.Join(t.TempDir(), "cut"), whole[:len(whole)/2]), Options{})
	wantError(t, err, "cut: damaged ELF file", "cut short")
}

// compressed returns a file whose .debug_info is stream, and claims to inflate to size.
func compressed(t *testing.T, kind elf.CompressionType, size uint64, stream []byte) *Section {
	t.Helper()
	header, _ := binary.Append(nil, binary.LittleEndian, elf.Chdr64{Type: uint32(kind), Size: size})
	section := dwarftest.Section{Name: ".debug_info", Flags: elf.SHF_COMPRESSED, Data: append(header, stream...)}
	return open(t, dwarftest.File{Sections: []dwarftest.Section{section}}.Write(t)).Section(".debug_info")
}

func deflate(t *testing.T, data []byte) []byte {
	t.Helper()
	var stream bytes.Buffer
	w := zlib.NewWriter(&stream)
	if _, err := w.Write(data); errors.Join(err, w.Close()) != nil {
		t.Fatal("cannot compress")
	}
	return stream.Bytes()
}

func TestCompressedSections(t *testing.T) {
	var text []byte
	for i := range 100_000 {
		text = fmt.Appendln(text, i*i)
	}
	size := uint64(len(text))
	for kind, stream := range map[elf.CompressionType][]byte{elf.COMPRESS_ZLIB: deflate(t, text), elf.COMPRESS_ZSTD: zstd.EncodeTo(nil, text)} {
		s := compressed(t, kind, size, stream)
		for _, n := range []uint64{0, 1, size / 2, size, size + 1} {
			got, err := s.Prefix(n)
			if s.Release(0, n); err != nil || uint64(len(got)) < min(n, size) || !bytes.HasPrefix(text, got) {
				t.Errorf("%v: Prefix(%d) gives %d bytes, %v", kind, n, len(got), err)
			}
		}

		got, err := compressed(t, kind, size, stream[:len(stream)/2]).Bytes()
		if wantError(t, err, fmt.Sprintf(".debug_info+%#x: cannot inflate", len(got))); len(got) == 0 || !bytes.HasPrefix(text, got) {
			t.Errorf("%v: half the stream gives %d bytes that are not the start", kind, len(got))
		}
		_, err = compressed(t, kind, size+1, stream).Bytes()
		wantError(t, err, "cannot inflate")
		_, err = compressed(t, kind, size-1, stream).Bytes()
		wantError(t, err, "more than its header says")
		_, err = compressed(t, kind, 1<<40, stream).Bytes()
		wantError(t, err, "limit of 16 GiB")
		_, err = compressed(t, kind, 1<<30, stream).Bytes()
		wantError(t, err, "limit of 500 times")
		stream[len(stream)-1]++
		_, err = compressed(t, kind, size, stream).Bytes()
		wantError(t, err, "cannot inflate")
	}
	_, err := compressed(t, 7, 1, []byte{0}).Bytes()
	wantError(t, err, "unknown compression type 7")

	header, _ := binary.Append(nil, binary.LittleEndian, elf.Chdr64{Type: uint32(elf.COMPRESS_ZSTD), Size: anyRatioUpToSize})
	many := slices.Repeat([]dwarftest.Section{{Name: ".debug_info", Flags: elf.SHF_COMPRESSED, Data: header}}, 100)
	_, err = open(t, dwarftest.File{Sections: many}.Write(t)).Section(".debug_info").Bytes()
	wantError(t, err, "in all, past the limit")
}

func TestConcurrentReadersSeeOnlyFinishedBytes(t *testing.T) {
	want := bytes.Repeat([]byte("0123456789abcdefg"), 100_000)
	s := compressed(t, elf.COMPRESS_ZLIB, uint64(len(want)), deflate(t, want))
	var readers sync.WaitGroup
	for i := range 8 {
		readers.Go(func() {
			n := i * len(want) / 7
			if got, err := s.Prefix(uint64(n)); err != nil || len(got) < n || !bytes.HasPrefix(want, got) {
				t.Errorf("Prefix(%d) gives %d bytes, %v", n, len(got), err)
			}
		})
	}
	readers.Wait()
}

func TestSectionsThatStartInTurnAreWholeOrClosed(t *testing.T) {
	want := bytes.Repeat([]byte("0123456789abcdefg"), 100_000)
	stream := deflate(t, want)
	var sections []*Section
	for range 2*runtime.GOMAXPROCS(0) + 2 {
		sections = append(sections, compressed(t, elf.COMPRESS_ZLIB, uint64(len(want)), stream))
	}
	damaged := compressed(t, elf.COMPRESS_ZLIB, uint64(len(want)), stream[:10])
	closed := compressed(t, elf.COMPRESS_ZLIB, uint64(len(want)), stream)
	closed.image.memory.close()
	StartInTurn(append([]*Section{nil, damaged, closed}, sections...)...)
	for i, s := range sections {
		for s.ready.Load() < s.size { // Asking for its bytes would start it.
			runtime.Gosched()
		}
		got, err := s.Bytes()
		if err != nil || !bytes.Equal(got, want) {
			t.Errorf("section %d has %d bytes, with error %v", i, len(got), err)
		}
	}
	_, err := damaged.Bytes()
	wantError(t, err, "cannot inflate")
	_, err = closed.Bytes()
	wantError(t, err, "closed")
}

func TestSymbols(t *testing.T) {
	f := open(t, dwarftest.File{
		Units: []*dwarftest.Entry{dwarftest.CompileUnit("a.c")},
		Symbols: []dwarftest.Symbol{
			{Name: "__read", Address: 0x1000, Size: 0x40},
			{Name: "read@@V2", Address: 0x1000, Size: 0x40},
			{Name: "read@V1", Address: 0x1000, Size: 0x40},
			{Name: "_read", Address: 0x1000, Size: 0x40},
			{Name: "inner", Address: 0x1010, Size: 0x10},
			{Name: "bare", Address: 0x1050},
			{Name: "table", Address: dwarftest.DataStart, Size: 8},
		},
	}.Write(t))
	for address, want := range map[uint64]string{
		0xfff: "", 0x1000: "read", 0x1010: "inner", 0x101f: "inner", 0x1020: "read", 0x103f: "read", 0x1040: "",
		0x1050: "bare", 0x1051: "", dwarftest.DataStart + 7: "table",
	} {
		if got, ok := f.SymbolAt(address); got.Name != want || ok != (want != "") {
			t.Errorf("at %#x: %v, want %q", address, got, want)
		}
	}
	if got, want := f.Symbols()["read"], []Symbol{{"read", 0x1000, 0x40, true, true}}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestArchives(t *testing.T) {
	dir := t.TempDir()
	const long = "a_name_too_long_for_a_header.o"
	unit := func(name string) []byte {
		return dwarftest.File{Units: []*dwarftest.Entry{dwarftest.CompileUnit(name)}}.Bytes(t)
	}
	write(t, filepath.Join(dir, "short.o"), append(unit("short.o"), 0)) // an odd size needs padding
	write(t, filepath.Join(dir, long), unit(long))
	write(t, filepath.Join(dir, "plain.o"), dwarftest.File{}.Bytes(t))
	write(t, filepath.Join(dir, "lto.o"), []byte("BC\xc0\xde"))
	members := " short.o plain.o lto.o " + long
	for _, command := range []string{"ar rcS gnu.a" + members, "ar rcST thin.a" + members, "ar rcST nested.a gnu.a", "llvm-ar-22 --format=bsd rcS bsd.a" + members} {
		words := strings.Fields(command)
		testenv.Run(t, dir, words[0], words[1:]...)
	}
	for _, name := range []string{"gnu.a", "thin.a", "nested.a", "bsd.a"} {
		in, err := Open(filepath.Join(dir, name), Options{})
		if err != nil {
			t.Fatal(err)
		}
		var got []string
		for _, f := range in.Files {
			if got = append(got, f.Member); !bytes.Contains(contents(t, f, ".debug_info"), []byte(f.Member)) {
				t.Errorf("%s: %s has the wrong contents", name, f.Member)
			}
		}
		if !slices.Equal(got, []string{"short.o", long}) || len(in.Skipped) != 1 {
			t.Errorf("%s: read %q and skipped %v", name, got, in.Skipped)
		}
		wantError(t, errors.Join(in.Skipped...), name+"(lto.o): not an ELF file: it is LLVM bitcode")
		in.Close()
	}

	_, err := Open(write(t, filepath.Join(dir, "cut.a"), []byte(archiveMagic+"short.o/ ")), Options{})
	wantError(t, err, "cut.a: damaged archive: the member at offset 0x8")
	moved := filepath.Join(t.TempDir(), "thin.a")
	if err := os.Rename(filepath.Join(dir, "thin.a"), moved); err != nil {
		t.Fatal(err)
	}
	_, err = Open(moved, Options{})
	wantError(t, err, "a member of this thin archive cannot be read", "short.o", "3 more")
}
