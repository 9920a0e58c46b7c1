package command

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/dwloc/dwloc/internal/lazy"
)

// Entry is one command of a JSON compilation database.
type Entry struct {
	Directory string   `json:"directory"`
	File      string   `json:"file"`
	Arguments []string `json:"arguments"`
	Command   string   `json:"command"`
}

// Lookup returns the entries that compile a source file, with an absolute Directory and with
// Arguments set. The source is a path, or the end of only one. The database may be given by its directory.
func Lookup(database, source string) ([]Entry, error) {
	if info, err := os.Stat(database); err == nil && info.IsDir() {
		database = filepath.Join(database, "compile_commands.json")
	}
	entries, err := readDatabase(database)
	if err != nil {
		return nil, err
	}
	entries, err = entriesFor(entries, source)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", database, err)
	}
	for i := range entries {
		e := &entries[i]
		if len(e.Arguments) == 0 {
			e.Arguments, err = splitCommandLine(e.Command)
		}
		if err == nil && len(e.Arguments) == 0 {
			err = errors.New(`it has neither "arguments" nor "command"`)
		}
		if err != nil {
			return nil, fmt.Errorf("%s: the entry for %s: %w", database, e.File, err)
		}
	}
	return entries, nil
}

// lastComma is what joining the fragments of clang -MJ leaves.
var lastComma = lazy.Regexp(`,\s*\]\s*$`)

func readDatabase(path string) ([]Entry, error) {
	text, err := readText(path)
	if err != nil {
		return nil, err
	}
	text = lastComma().ReplaceAll(text, []byte("]"))
	var entries []Entry
	if err := json.Unmarshal(text, &entries); err != nil {
		return nil, fmt.Errorf("%s is no compilation database: %s", path, explainJSON(err, text))
	}
	home, err := filepath.Abs(filepath.Dir(path))
	if err != nil {
		return nil, err
	}
	for i := range entries {
		entries[i].Directory = resolveIn(home, entries[i].Directory)
	}
	return entries, nil
}

func explainJSON(err error, text []byte) string {
	lineAt := func(offset int64) int { return 1 + bytes.Count(text[:min(offset, int64(len(text)))], []byte("\n")) }
	if bad, ok := errors.AsType[*json.SyntaxError](err); ok {
		return fmt.Sprintf("line %d: %v", lineAt(bad.Offset), bad)
	}
	bad, ok := errors.AsType[*json.UnmarshalTypeError](err)
	switch {
	case !ok:
		return err.Error()
	case bad.Field == "":
		return "it should be a list of objects"
	}
	return fmt.Sprintf("line %d: %q cannot be a JSON %s", lineAt(bad.Offset), bad.Field, bad.Value)
}

func (e *Entry) path() string { return resolveIn(e.Directory, e.File) }

func entriesFor(entries []Entry, source string) ([]Entry, error) {
	var same, similar []Entry
	var similarPaths []string
	wanted, statErr := os.Stat(source)
	suffix := string(filepath.Separator) + strings.TrimPrefix(filepath.Clean(source), string(filepath.Separator))
	for _, e := range entries {
		if info, err := os.Stat(e.path()); err == nil && statErr == nil && os.SameFile(info, wanted) {
			same = append(same, e)
		}
		if path := filepath.Clean(e.path()); strings.HasSuffix(path, suffix) {
			similar = append(similar, e)
			similarPaths = append(similarPaths, path)
		}
	}
	slices.Sort(similarPaths)
	similarPaths = slices.Compact(similarPaths)
	switch {
	case len(same) > 0:
		return same, nil
	case len(similar) == 0:
		return nil, fmt.Errorf("no entry compiles %s", source)
	case len(similarPaths) > 1:
		return nil, fmt.Errorf("%s may be any of %s", source, strings.Join(similarPaths, ", "))
	}
	return similar, nil
}
