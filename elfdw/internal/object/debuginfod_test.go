package object

import (
	"net/http"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"
)

// emptyCaches points both caches at new directories, and returns elfutils'.
func emptyCaches(t *testing.T) string {
	shared := t.TempDir()
	t.Setenv("DEBUGINFOD_CACHE_PATH", shared)
	t.Setenv("XDG_CACHE_HOME", t.TempDir())
	t.Setenv("HOME", t.TempDir())
	return shared
}

// debuginfod-client-config(7): a policy holds for the servers after it, up to the next policy.
func TestUnsignedFilesStayOutOfTheSharedCache(t *testing.T) {
	debug := debugFile(t, 1)
	var requests atomic.Int32
	servers := strings.NewReplacer("MISS", serve(t, http.NotFound), "HIT", serve(t, func(w http.ResponseWriter, _ *http.Request) {
		requests.Add(1)
		_, _ = w.Write(debug)
	}))
	for list, wantShared := range map[string]bool{
		"ima:enforcing HIT ima:ignore":      false,
		"ima:enforcing MISS HIT":            false,
		"MISS ima:permissive HIT":           false,
		"ima:enforcing MISS ima:ignore HIT": true,
		"HIT ima:enforcing MISS":            true,
	} {
		shared := emptyCaches(t)
		t.Setenv("DEBUGINFOD_URLS", servers.Replace(list))
		requests.Store(0)
		app := withID(1).Write(t)
		open(t, app)
		open(t, app)
		files, _ := os.ReadDir(shared)
		if isShared := len(files) > 0; isShared != wantShared || requests.Load() != 1 {
			t.Errorf("%s: the shared cache holds %v after %d requests", list, files, requests.Load())
		}
	}
}

func TestHeadersFileReachesTheServer(t *testing.T) {
	debug := debugFile(t, 1)
	t.Setenv("DEBUGINFOD_URLS", serve(t, func(w http.ResponseWriter, r *http.Request) {
		if r.Header.Get("Authorization") != "Basic a:b" || r.Header.Get("X-Team") != "tools" {
			w.WriteHeader(http.StatusUnauthorized)
			return
		}
		_, _ = w.Write(debug)
	}))
	app, headers := withID(1).Write(t), filepath.Join(t.TempDir(), "headers")
	t.Setenv("DEBUGINFOD_HEADERS_FILE", headers)
	emptyCaches(t)

	_, err := Open(app, Options{})
	wantError(t, err, "DEBUGINFOD_HEADERS_FILE", "no such file", "HTTP status 401")

	write(t, headers, []byte("X-Team: tools\nBearer secret\n"))
	_, err = Open(app, Options{})
	wantError(t, err, "line 2 of "+headers, "HTTP status 401")
	if strings.Contains(err.Error(), "secret") {
		t.Errorf("the error quotes the file: %v", err)
	}

	for _, content := range []string{
		"Authorization: Basic a:b\n \t\nX-Team: tools\n",
		"\ufeffauthorization:Basic a:b\r\n\r\nx-team:  tools",
	} {
		emptyCaches(t)
		write(t, headers, []byte(content))
		open(t, app)
	}
}

func TestFileURLIsReadInPlace(t *testing.T) {
	shared, store := emptyCaches(t), filepath.Join(t.TempDir(), "debug store")
	want := write(t, filepath.Join(store, "buildid", "abcdef01", "debuginfo"), debugFile(t, 1))
	escaped := (&url.URL{Path: store}).EscapedPath()
	app := withID(1).Write(t)
	for _, prefix := range []string{"file://", "file://localhost", "file:", "ima:enforcing file://"} {
		t.Setenv("DEBUGINFOD_URLS", prefix+escaped)
		if f := open(t, app); f.DebugPath != want {
			t.Errorf("%s: found %s, want %s", prefix, f.DebugPath, want)
		}
	}
	if files, _ := os.ReadDir(shared); len(files) > 0 {
		t.Errorf("the shared cache holds %v", files)
	}

	write(t, want, debugFile(t, 2))
	_, err := Open(app, Options{})
	wantError(t, err, want+" (its build ID differs)")

	t.Setenv("DEBUGINFOD_URLS", "file://relative/store")
	_, err = Open(app, Options{})
	wantError(t, err, "names a host")
}
