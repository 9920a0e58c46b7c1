package systest

import (
	"net"
	"os/exec"
	"path/filepath"
	"testing"
	"time"

	"github.com/dwloc/dwloc/internal/testsupport/testenv"
	"github.com/dwloc/dwloc/report"
)

func TestDebugFileAndSupplementComeFromElfutilsServer(t *testing.T) {
	testenv.Need(t, "debuginfod")
	w := newWorkshop(t, "gcc")
	want := w.describe(t, packaging{script: link})
	app, _ := w.build(t, packaging{script: linkTwo + "dwz -m common app twin" + detach + " && mv app.debug common ../debug"})

	t.Setenv("DEBUGINFOD_URLS", "") // or the server would pass requests on
	t.Setenv("DEBUGINFOD_CACHE_PATH", t.TempDir())
	port := freePort(t)
	server := exec.CommandContext(t.Context(), "debuginfod", "-p", port, "-d", ":memory:", "-F", filepath.Join(w.root, "debug"))
	if err := server.Start(); err != nil {
		t.Fatal(err)
	}
	stop := func() { _, _ = server.Process.Kill(), server.Wait() } // Both report the kill.
	defer stop()

	t.Setenv("DEBUGINFOD_URLS", "http://127.0.0.1:"+port)
	for deadline := time.Now().Add(time.Minute); !readsWhole(app) && time.Now().Before(deadline); {
		time.Sleep(100 * time.Millisecond) // The server scans its files after it starts.
	}
	stop() // From here on, only the cache can answer.
	wantSame(t, want, describeAll(readAll(t, app, report.Options{Lines: true})))
}

func readsWhole(path string) bool {
	r, err := report.Open(path, report.Options{})
	if err != nil {
		return false
	}
	defer r.Close()
	err = report.Each(r, func([]report.Variable) bool { return true }, func(bool) error { return nil })
	return err == nil && r.Summary().Complete
}

func freePort(t *testing.T) string {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = listener.Close() }()
	_, port, _ := net.SplitHostPort(listener.Addr().String())
	return port
}
