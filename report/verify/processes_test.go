//go:build linux

package verify_test

import (
	"context"
	"errors"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/dwloc/dwloc/report"
	"github.com/dwloc/dwloc/report/verify"
)

// slowInput gives its text only after a while, as the start of a long pipeline does.
func slowInput(text string) io.Reader {
	reader, writer := io.Pipe()
	time.AfterFunc(1200*time.Millisecond, func() {
		_, err := io.WriteString(writer, text)
		writer.CloseWithError(err)
	})
	return reader
}

func TestProcesses(t *testing.T) {
	reference, optimised := build(t, "gcc -O0 -pthread -DPLANTED=1", "processes.c"), build(t, "gcc -O0 -pthread -DPLANTED=2", "processes.c")
	pair := pairOf(t, reference, optimised)
	silent, _ := io.Pipe()
	for name, c := range map[string]struct {
		mode     string
		stdin    func() io.Reader
		wrong    string
		exitCode int
	}{
		"threads":               {mode: "threads", wrong: "in_thread:planted"},
		"fork, vfork and exec":  {mode: "fork", wrong: "in_child:planted", exitCode: 10},
		"signals":               {mode: "signals", wrong: "in_handler:planted", exitCode: 3},
		"input":                 {"input", func() io.Reader { return strings.NewReader("xaxbx") }, "observe:planted", 3},
		"slow input":            {"input", func() io.Reader { return slowInput("xxx") }, "observe:planted", 3},
		"input that never ends": {"", func() io.Reader { return silent }, "observe:planted", 0},
	} {
		t.Run(name, func(t *testing.T) {
			options := verify.Options{Args: []string{c.mode}}
			if c.stdin != nil {
				options.Stdin = c.stdin()
			}
			result := run(t, options, pair)
			s := result.Summary
			if got := wrong(result); got != c.wrong || !s.Complete {
				t.Errorf("wrong values for %q, want %q; %+v", got, c.wrong, result)
			}
			for _, ending := range []verify.Ending{s.ReferenceRun, s.OptimisedRun} {
				if ending.ExitCode == nil || *ending.ExitCode != c.exitCode {
					t.Errorf("a run ended as %+v, want exit code %d", ending, c.exitCode)
				}
			}
		})
	}

	t.Run("crash", func(t *testing.T) {
		result := run(t, verify.Options{Args: []string{"crash"}}, pair)
		if s := result.Summary; wrong(result) != "observe:planted" || s.OptimisedRun.Signal != "SIGABRT" || !s.Complete {
			t.Errorf("got %+v", result)
		}
	})
	t.Run("builds that behave differently", func(t *testing.T) {
		for mode, want := range map[string]string{"print": "standard output", "status": "the reference exits with 1, and the optimised build exits with 2"} {
			result := run(t, verify.Options{Args: []string{mode}}, pair)
			if s := result.Summary; len(result.Findings) > 0 || s.Complete || s.NotVerified["builds_differ"] == 0 || !strings.Contains(s.BuildsDiffer, want) {
				t.Errorf("%s: got %+v", mode, result)
			}
		}
	})
	t.Run("a hot loop is capped, and proves nothing", func(t *testing.T) {
		result := run(t, verify.Options{Args: []string{"hot"}, MaxStops: 5, MaxReferenceStops: 100}, pair)
		if s := result.Summary; len(result.Findings) > 0 || s.NotVerified["capped"] == 0 || s.Stops > 2000 {
			t.Errorf("got %+v", result)
		}
	})
	t.Run("nothing is left behind", func(t *testing.T) { testNothingIsLeft(t, pair) })
	t.Run("another goroutine keeps its child", func(t *testing.T) {
		other := exec.CommandContext(t.Context(), "true")
		check(t, other.Start())
		run(t, verify.Options{}, pair)
		check(t, other.Wait())
	})
	t.Run("library", func(t *testing.T) { testLibrary(t, reference, pair) })
}

func testNothingIsLeft(t *testing.T, pair verify.Pair) {
	expectGone := func(record string) {
		t.Helper()
		data, err := os.ReadFile(record)
		check(t, err)
		for pid := range strings.FieldsSeq(string(data)) {
			// A container's first process may never collect a dead orphan.
			if stat, err := os.ReadFile("/proc/" + pid + "/stat"); err == nil && !regexp.MustCompile(`\) [ZX] `).Match(stat) {
				t.Errorf("a process is left: %s", stat)
			}
		}
	}
	record := filepath.Join(t.TempDir(), "timeout")
	s := run(t, verify.Options{Args: []string{"hang", record}, Timeout: time.Second}, pair).Summary
	if s.Complete || !s.ReferenceRun.TimedOut || !s.OptimisedRun.TimedOut || s.Errors > 0 {
		t.Errorf("after a timeout: %+v", s)
	}
	expectGone(record)

	record = filepath.Join(t.TempDir(), "interrupt")
	ctx, cancel := context.WithCancel(t.Context())
	go func() {
		defer cancel()
		for data := []byte(nil); len(data) == 0 && ctx.Err() == nil; data, _ = os.ReadFile(record) {
			time.Sleep(10 * time.Millisecond)
		}
	}()
	if _, err := verify.Run(ctx, []verify.Pair{pair}, verify.Options{Args: []string{"hang", record}}); !errors.Is(err, context.Canceled) {
		t.Errorf("after an interrupt: %v", err)
	}
	expectGone(record)

	record = filepath.Join(t.TempDir(), "daemon")
	onlyMain := verify.Pair{Reference: pair.Reference, Optimised: open(t, pair.Optimised.Header().Binary.Path, report.Options{Variable: regexp.MustCompile("argc")})}
	if s := run(t, verify.Options{Args: []string{"daemon", record}}, onlyMain).Summary; !s.Complete || s.RightValues == 0 {
		t.Errorf("with a daemon: %+v", s)
	}
	expectGone(record)
}

func testLibrary(t *testing.T, program string, executables verify.Pair) {
	var libraries [2]string
	for i, planted := range []string{"1", "2"} {
		built := build(t, "gcc -O0 -shared -fPIC -DPLANTED="+planted, "library.c")
		libraries[i] = filepath.Join(filepath.Dir(built), "libplanted.so")
		check(t, os.Rename(built, libraries[i]))
	}
	library := pairOf(t, libraries[0], libraries[1])
	options := verify.Options{Args: []string{"plugin"}}
	result := run(t, options, executables, library)
	if wrong(result) != "in_library:planted" || result.Findings[0].Library != libraries[1] || *result.Summary.OptimisedRun.ExitCode != 21 {
		t.Fatalf("got %+v", result)
	}
	expectGDBShows(t, program, &result.Findings[0])

	options.ReferenceProgram, options.OptimisedProgram = program, program
	if got := wrong(run(t, options, library)); got != "in_library:planted" {
		t.Errorf("with one program for both, wrong values for %q", got)
	}
	options.Args = nil
	if _, err := verify.Run(t.Context(), []verify.Pair{library}, options); err == nil || !strings.Contains(err.Error(), "without loading") {
		t.Errorf("with a library that is never loaded: %v", err)
	}
}
