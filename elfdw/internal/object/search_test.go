package object

import (
	"bytes"
	"debug/elf"
	"encoding/binary"
	"errors"
	"hash/crc32"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/dwloc/dwloc/internal/testsupport/dwarftest"
)

// withID returns a file whose build ID is ab, cd, ef and last.
func withID(last byte, sections ...dwarftest.Section) dwarftest.File {
	note := append([]byte("\x04\x00\x00\x00\x04\x00\x00\x00\x03\x00\x00\x00GNU\x00\xab\xcd\xef"), last)
	return dwarftest.File{Sections: append(sections, dwarftest.Section{Name: ".note.gnu.build-id", Type: elf.SHT_NOTE, Data: note})}
}

func debugFile(t *testing.T, id byte, sections ...dwarftest.Section) []byte {
	f := withID(id, sections...)
	f.Units = []*dwarftest.Entry{dwarftest.CompileUnit("a.c")}
	return f.Bytes(t)
}

func debugLink(target []byte) dwarftest.Section {
	return dwarftest.Section{Name: ".gnu_debuglink", Data: binary.LittleEndian.AppendUint32([]byte("x.dbg\x00\x00\x00"), crc32.ChecksumIEEE(target))}
}

func TestDebugFileIsFound(t *testing.T) {
	debug, stale := debugFile(t, 1), debugFile(t, 2)
	for _, place := range []string{
		"dir/.build-id/ab/cdef01.debug", "dir/usr/lib/debug/.build-id/ab/cdef01.debug",
		"bin/x.dbg", "bin/.debug/x.dbg", "dir/x.dbg", "dir/ROOT/bin/x.dbg", "bin/app.debug",
	} {
		root := realPath(t.TempDir())
		place = filepath.Join(root, strings.Replace(place, "ROOT", root, 1))
		stripped := withID(1, debugLink(debug))
		stripped.Code = []byte{0xc3}
		app := write(t, filepath.Join(root, "bin", "app"), stripped.Bytes(t))
		write(t, place, stale)
		_, err := Open(app, Options{DebugDirs: []string{filepath.Join(root, "dir")}})
		if wantError(t, err, app, "DEBUGINFOD_URLS", place+" (its build ID differs)"); !errors.Is(err, ErrNoDebugInfo) {
			t.Errorf("%v is not ErrNoDebugInfo", err)
		}
		write(t, place, debug)
		f := open(t, app, filepath.Join(root, "dir"))
		if code := f.Code(dwarftest.TextStart, dwarftest.TextStart+1); f.DebugPath != place || !bytes.Equal(code, stripped.Code) {
			t.Errorf("found %s and code %x, want %s", f.DebugPath, code, place)
		}
	}
}

func TestDebugLinkWithoutBuildIDNeedsItsChecksum(t *testing.T) {
	debug := debugFile(t, 1)
	app := dwarftest.File{Sections: []dwarftest.Section{debugLink(debug)}}.Write(t)
	place := write(t, filepath.Join(filepath.Dir(app), "x.dbg"), debugFile(t, 2))
	_, err := Open(app, Options{})
	wantError(t, err, place+" (its checksum differs)")
	if write(t, place, debug); open(t, app).DebugPath != place {
		t.Errorf("%s was not used", place)
	}
}

func TestSupplementIsFound(t *testing.T) {
	for _, c := range []struct{ link, place string }{
		{"../common.debug", "debug/.build-id/common.debug"},
		{"/usr/lib/debug/.dwz/triple/common.debug", "debug/.dwz/triple/common.debug"},
		{"/gone/common.debug", "dir/common.debug"},
		{"/gone/common.debug", "dir/.build-id/ab/cdef07.debug"},
	} {
		root := realPath(t.TempDir())
		link := dwarftest.Section{Name: ".gnu_debugaltlink", Data: []byte(c.link + "\x00\xab\xcd\xef\x07")}
		main := write(t, filepath.Join(root, "debug/.build-id/ab/main.debug"), debugFile(t, 1, link))
		place := write(t, filepath.Join(root, c.place), debugFile(t, 8))
		_, err := open(t, main, filepath.Join(root, "dir")).Supplement()
		wantError(t, err, c.link, place+" (its build ID differs)")
		write(t, place, debugFile(t, 7))
		if s, err := open(t, main, filepath.Join(root, "dir")).Supplement(); err != nil || s.Path != place {
			t.Errorf("%s: got %v, %v", c.place, s, err)
		}
	}
}

func TestNamesakeDWOIsPassedOver(t *testing.T) {
	root := realPath(t.TempDir())
	dwo := func(path string, id uint64) string {
		info := dwarftest.Section{Name: ".debug_info.dwo", Data: binary.LittleEndian.AppendUint64(nil, id)}
		return write(t, filepath.Join(root, path), dwarftest.File{Sections: []dwarftest.Section{info}}.Bytes(t))
	}
	app := open(t, write(t, filepath.Join(root, "bin", "app"), debugFile(t, 1)))
	namesake, right := dwo("bin/util.dwo", 1), dwo("lib/obj/util.dwo", 2)
	if s, err := app.Split("obj/util.dwo", "/gone/build/lib", 2); err != nil || s.Path != right {
		t.Errorf("got %v, %v", s, err)
	}
	_, err := app.Split("obj/util.dwo", "/gone/build/lib", 3)
	wantError(t, err, app.Path+".dwp", filepath.FromSlash("/gone/build/lib/obj/util.dwo"), namesake+" (it is from another build")
}

// serve starts a server on loopback and returns its address.
func serve(t *testing.T, handler http.HandlerFunc) string {
	server := httptest.NewServer(handler)
	t.Cleanup(server.Close)
	return server.URL
}

func TestDebuginfodFillsTheCache(t *testing.T) {
	debug, cache := debugFile(t, 1), t.TempDir()
	var requests atomic.Int32
	good := serve(t, func(w http.ResponseWriter, r *http.Request) {
		if requests.Add(1); r.URL.Path == "/buildid/abcdef01/debuginfo" {
			_, _ = w.Write(debug)
		}
	})
	t.Setenv("DEBUGINFOD_URLS", serve(t, http.NotFound)+" "+good+"/")
	t.Setenv("DEBUGINFOD_CACHE_PATH", cache)
	app, cached := withID(1).Write(t), write(t, filepath.Join(cache, "abcdef01", "debuginfo"), nil)
	for range 2 {
		if f := open(t, app); f.DebugPath != cached || requests.Load() != 1 {
			t.Errorf("found %s after %d requests", f.DebugPath, requests.Load())
		}
	}
}

func TestDebuginfodFailuresLeaveNothing(t *testing.T) {
	debug, stale := debugFile(t, 1), debugFile(t, 2)
	for want, handler := range map[string]http.HandlerFunc{
		"HTTP status 404":      http.NotFound,
		"its build ID differs": func(w http.ResponseWriter, _ *http.Request) { _, _ = w.Write(stale) },
		"not an ELF file":      func(w http.ResponseWriter, _ *http.Request) { _, _ = w.Write([]byte("<html>")) },
		"DEBUGINFOD_MAXSIZE":   func(w http.ResponseWriter, _ *http.Request) { _, _ = w.Write(slices.Repeat(debug, 100)) },
		"timed out after 1 s":  func(_ http.ResponseWriter, r *http.Request) { <-r.Context().Done() },
		"unexpected EOF": func(w http.ResponseWriter, _ *http.Request) {
			w.Header().Set("Content-Length", "9000")
			_, _ = w.Write(debug)
		},
	} {
		cache, host := t.TempDir(), strings.TrimPrefix(serve(t, handler), "http://")
		t.Setenv("DEBUGINFOD_URLS", "http://user:secret@"+host)
		t.Setenv("DEBUGINFOD_CACHE_PATH", cache)
		t.Setenv("DEBUGINFOD_TIMEOUT", "1")
		t.Setenv("DEBUGINFOD_MAXSIZE", "10000")
		_, err := Open(withID(1).Write(t), Options{})
		wantError(t, err, "user:xxxxx@"+host+"/buildid/abcdef01/debuginfo", want)
		if left, _ := os.ReadDir(cache); len(left) > 0 {
			t.Errorf("%s: the cache holds %v", want, left)
		}
	}
}
