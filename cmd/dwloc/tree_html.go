package main

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/dwloc/dwloc/cmd/dwloc/internal/console"
	"github.com/dwloc/dwloc/cmd/dwloc/internal/pageindex"
	"github.com/dwloc/dwloc/internal/inputs"
	"github.com/dwloc/dwloc/report/tree"
)

// htmlOfTree writes a page for each binary in a directory, and an index of them.
func (a *app) htmlOfTree(directory string, f *htmlFlags) error {
	switch {
	case f.out.path == "" || f.out.path == "-":
		return errors.New("a directory gives several pages; name their directory, or the index, with -o")
	case f.baseline != "" && !isDirectory(f.baseline):
		return fmt.Errorf("%s is a directory, so --baseline must be one too", directory)
	case f.sourceDir != "" && !isDirectory(f.sourceDir):
		return fmt.Errorf("--source-dir: %s is no directory", f.sourceDir)
	}
	if _, err := a.reportOptions(&f.in); err != nil {
		return err
	}
	files, err := a.scan(directory, &f.in)
	if err != nil {
		return err
	}
	index := &pageindex.Index{Directory: directory, Baseline: f.baseline, Skipped: files.Skipped}
	partners, err := a.pairWithBaseline(files, f, index)
	if err != nil {
		return err
	}
	indexPath, pages := placeOfPages(f.out.path)
	if err := os.MkdirAll(pages, 0o777); err != nil { //nolint:gosec // The umask decides, as for the pages.
		return err
	}
	var failures []error
	for _, file := range files.Files {
		if file.Saved {
			continue
		}
		name := index.PageName(file.Name)
		forFile := *f
		forFile.out.path = filepath.Join(pages, name)
		entry, err := a.pageInTree(file, partners[file], forFile, index)
		if err != nil {
			failures = append(failures, err)
			index.Skipped = append(index.Skipped, tree.Skip(file.Path, err))
			continue
		}
		index.Add(file.Name, filepath.Base(pages)+"/"+name, entry)
	}
	if index.Len() == 0 {
		return cmp.Or(inputs.JoinFailures(failures), fmt.Errorf("%s: found no binary, and a saved report has no code", directory))
	}
	a.warnOfObjects(files)
	a.warnOfSkipped(index.Skipped)
	return a.write(outputFlags{path: indexPath}, func(w io.Writer, _ console.Style) error { return index.Write(w) })
}

// placeOfPages returns the path of the index, and the directory beside it that holds the pages.
func placeOfPages(output string) (index, pages string) {
	extension := filepath.Ext(output)
	if lower := strings.ToLower(extension); (lower == ".html" || lower == ".htm") && !isDirectory(output) {
		return output, strings.TrimSuffix(output, extension) + "_files"
	}
	return filepath.Join(output, "index.html"), filepath.Join(output, "binaries")
}

// pairWithBaseline returns the old build of each file that has one, and lists the rest of the old build in the index.
func (a *app) pairWithBaseline(files *tree.Tree, f *htmlFlags, index *pageindex.Index) (map[*tree.File]*tree.File, error) {
	partners := map[*tree.File]*tree.File{}
	if f.baseline == "" {
		return partners, nil
	}
	older, err := a.scan(f.baseline, &f.in)
	if err != nil {
		return nil, err
	}
	pairing := tree.Match(older, files)
	for _, pair := range pairing.Pairs {
		partners[pair.New] = pair.Old
		if !slices.Contains(files.Files, pair.New) {
			index.Skipped = append(index.Skipped, tree.Skip(pair.New.Path, fmt.Errorf("%s is no binary, but %s is", pair.New.Path, pair.Old.Path)))
		}
	}
	for _, file := range pairing.OnlyOld {
		index.OnlyOld = append(index.OnlyOld, file.Name)
	}
	index.Skipped = slices.Concat(index.Skipped, older.Skipped)
	return partners, nil
}

// pageInTree writes the page of one binary, without the comparison if it is only that which fails.
func (a *app) pageInTree(file, old *tree.File, f htmlFlags, index *pageindex.Index) (*pageindex.Entry, error) {
	dirs := &f.in.options.DebugDirs
	*dirs = slices.Concat(*dirs, file.DebugDirs)
	var comparisonErr error
	if old != nil {
		f.baseline = old.Path
		*dirs = slices.Concat(*dirs, old.DebugDirs)
		entry, err := a.html(file.Path, &f)
		if err == nil {
			return entry, nil
		}
		comparisonErr = err
	}
	f.baseline = ""
	entry, err := a.html(file.Path, &f)
	if err == nil && comparisonErr != nil {
		index.Skipped = append(index.Skipped, tree.Skip(old.Path, comparisonErr))
	}
	return entry, err
}
