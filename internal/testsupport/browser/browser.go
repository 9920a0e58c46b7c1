// Package browser drives headless Chromium for tests. It speaks the DevTools protocol over pipes,
// and so needs no port and no library.
package browser

import (
	"bufio"
	"encoding/json"
	"os"
	"os/exec"
	"strings"
	"testing"
	"time"

	"github.com/dwloc/dwloc/internal/testsupport/testenv"
)

// patience bounds every wait, so that a test fails instead of hanging.
const patience = time.Minute

// Browser is Chromium with one tab. Whatever a page writes to the console, throws or requests
// from elsewhere fails the test.
type Browser struct {
	t                 testing.TB
	requests, replies *os.File
	reader            *bufio.Reader
	lastID            int
	session           string
	allowed           string
}

// Parameters are those of a DevTools command.
type Parameters map[string]any

type message struct {
	ID      int             `json:"id,omitempty"`
	Session string          `json:"sessionId,omitempty"`
	Method  string          `json:"method,omitempty"`
	Params  json.RawMessage `json:"params,omitempty"`
	Result  json.RawMessage `json:"result,omitempty"`
	Error   json.RawMessage `json:"error,omitempty"`
}

// Start starts Chromium, and stops it when the test ends.
func Start(t testing.TB) *Browser {
	t.Helper()
	testenv.Need(t, "chromium")
	b := &Browser{t: t}
	theirRequests, requests, err := os.Pipe()
	b.must(err)
	replies, theirReplies, err := os.Pipe()
	b.must(err)
	profile, err := os.MkdirTemp("", "dwloc-chromium") //nolint:usetesting // its children may write here after it ends, which would fail TempDir
	b.must(err)
	cmd := exec.Command("chromium", "--headless", "--remote-debugging-pipe", "--user-data-dir="+profile,
		"--no-sandbox", "--disable-gpu", "--disable-dev-shm-usage", "--no-first-run", "--hide-scrollbars",
		"--disable-background-networking", "--disable-component-update", "--disable-extensions", "--disable-sync",
		"--no-proxy-server", "--host-resolver-rules=MAP * ~NOTFOUND", "about:blank")
	cmd.ExtraFiles = []*os.File{theirRequests, theirReplies}
	b.must(cmd.Start())
	b.must(theirRequests.Close())
	b.must(theirReplies.Close())
	b.requests, b.replies, b.reader = requests, replies, bufio.NewReader(replies)
	t.Cleanup(func() {
		defer time.AfterFunc(patience, func() { _ = cmd.Process.Kill() }).Stop()
		_ = requests.Close() // which tells it to quit
		_, _, _ = cmd.Wait(), replies.Close(), os.RemoveAll(profile)
	})
	b.openTab()
	return b
}

func (b *Browser) openTab() {
	var tab struct{ TargetID, SessionID string }
	b.must(json.Unmarshal(b.Call("Target.createTarget", Parameters{"url": "about:blank"}), &tab))
	b.must(json.Unmarshal(b.Call("Target.attachToTarget", Parameters{"targetId": tab.TargetID, "flatten": true}), &tab))
	b.session = tab.SessionID
	for _, domain := range []string{"Runtime", "Log", "Page", "Network"} {
		b.Call(domain+".enable", Parameters{})
	}
	b.Call("Emulation.setFocusEmulationEnabled", Parameters{"enabled": true})
	b.Resize(1280, 800, 1)
}

// Allow excuses messages on the console that have a phrase, until the next page opens.
func (b *Browser) Allow(phrase string) { b.allowed = phrase }

// For returns the same tab, reporting to another test.
func (b *Browser) For(t testing.TB) *Browser {
	outer := b.t
	b.t = t
	t.Cleanup(func() { b.t = outer })
	return b
}

// Call sends a command and returns its result.
func (b *Browser) Call(method string, parameters Parameters) json.RawMessage {
	b.t.Helper()
	b.lastID++
	encoded, err := json.Marshal(parameters)
	b.must(err)
	request, err := json.Marshal(message{ID: b.lastID, Session: b.session, Method: method, Params: encoded})
	b.must(err)
	_, err = b.requests.Write(append(request, 0))
	b.must(err)
	b.must(b.replies.SetReadDeadline(time.Now().Add(patience)))
	for {
		reply, err := b.reader.ReadBytes(0)
		b.must(err)
		var m message
		b.must(json.Unmarshal(reply[:len(reply)-1], &m))
		switch {
		case m.ID != b.lastID:
			b.notice(m)
		case m.Error != nil:
			b.t.Fatalf("%s: %s", method, m.Error)
		default:
			return m.Result
		}
	}
}

func (b *Browser) notice(event message) {
	b.t.Helper()
	switch event.Method {
	case "Runtime.exceptionThrown", "Runtime.consoleAPICalled", "Log.entryAdded":
		if b.allowed == "" || !strings.Contains(string(event.Params), b.allowed) {
			b.t.Errorf("the console shows %s", event.Params)
		}
	case "Page.javascriptDialogOpening":
		b.t.Fatalf("the page opened a dialog: %s", event.Params)
	case "Network.requestWillBeSent":
		var sent struct {
			Type    string
			Request struct{ URL string }
		}
		b.must(json.Unmarshal(event.Params, &sent))
		url := sent.Request.URL
		if isPage := sent.Type == "Document" && strings.HasPrefix(url, "file:"); !isPage && !strings.HasPrefix(url, "data:") {
			b.t.Errorf("the page requested %s", url)
		}
	}
}

func (b *Browser) must(err error) {
	b.t.Helper()
	if err != nil {
		b.t.Fatalf("driving Chromium: %v", err)
	}
}
