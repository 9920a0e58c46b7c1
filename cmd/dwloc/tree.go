package main

import (
	"fmt"
	"os"

	"github.com/spf13/cobra"

	"github.com/dwloc/dwloc/internal/text"
	"github.com/dwloc/dwloc/report"
	"github.com/dwloc/dwloc/report/reference"
	"github.com/dwloc/dwloc/report/tree"
)

func isDirectory(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.IsDir()
}

func (in *inputFlags) registerExclude(cmd *cobra.Command) {
	cmd.Flags().Var(pattern{&in.exclude}, "exclude", "in a directory, leave out the files whose paths below it match `RE`")
}

// scan lists a directory of inputs, and pairs it with that of --reference if there is one.
func (a *app) scan(directory string, in *inputFlags) (*tree.Tree, error) {
	a.inTree = true
	files, err := tree.Scan(directory, in.exclude)
	switch {
	case err != nil:
		return nil, err
	case len(files.Files) == 0 && len(files.Skipped) > 0:
		return nil, fmt.Errorf("%s: %s", directory, files.Skipped[0].Reason)
	case len(files.Files) == 0:
		return nil, fmt.Errorf("%s: found no ELF file or saved report", directory)
	case !isDirectory(in.reference):
		return files, nil
	}
	if _, err := a.reportOptions(in); err != nil {
		return nil, err
	}
	if err := a.referenceTree.Serve(files); err != nil {
		return nil, fmt.Errorf("--reference: %w", err)
	}
	return files, nil
}

// serveDirectories pairs those of the paths that are directories with the directory of --reference.
func (a *app) serveDirectories(paths []string, in *inputFlags) error {
	for _, path := range paths {
		if !isDirectory(path) || !isDirectory(in.reference) {
			continue
		}
		if _, err := a.scan(path, in); err != nil {
			return err
		}
	}
	a.inTree = false // stats has its own way with many inputs
	return nil
}

// loadReferenceTree lists the directory of --reference, once.
func (a *app) loadReferenceTree(directory string, options report.Options) error {
	if a.referenceTree != nil {
		return nil
	}
	files, err := tree.Scan(directory, nil)
	if err != nil {
		return fmt.Errorf("--reference: %w", err)
	}
	for _, f := range files.Files {
		a.inputs = append(a.inputs, f.Path)
	}
	options.Progress = func(share float64) { a.progress.Update(directory, share) }
	a.referenceTree = reference.NewTree(files, options)
	return nil
}

// opener returns a function that opens each of many inputs as the flags say, given in.options or a copy.
// A reference that does not serve ends the run here, where an unreadable input would be skipped.
func (a *app) opener(in *inputFlags) (tree.Opener, error) {
	if _, err := a.reportOptions(in); err != nil {
		return nil, err
	}
	return func(path string, options report.Options) (*report.Report, error) {
		forFile := *in
		forFile.options = options
		return a.open(path, &forFile)
	}, nil
}

// warnOfObjects says if a directory is likely to have the same code twice.
func (a *app) warnOfObjects(files *tree.Tree) {
	if sentence := files.CountsTwice(); sentence != "" {
		a.warn(`%s; --exclude '\.[oa]$' leaves them out`, sentence)
	}
}

// warnOfSkipped names the files that add nothing to the result, and sets the exit code.
func (a *app) warnOfSkipped(skipped []tree.Skipped) {
	var harmless []string
	for _, file := range skipped {
		if file.Unreadable {
			a.warn("%s", file.Reason)
			a.outcome = exitIncomplete
		} else {
			harmless = append(harmless, file.Path)
		}
	}
	if len(harmless) > 0 {
		a.warn("skipped %s with no debug information: %s", text.Count(len(harmless), "file"), firstFew(harmless))
	}
}

// warnOfUnserved names the inputs that the directory of --reference has no partner for.
func (a *app) warnOfUnserved() {
	if a.referenceTree == nil {
		return
	}
	if paths := a.referenceTree.Unserved(); len(paths) > 0 {
		a.warn("the reference has no partner for %s, so no figure that needs it includes: %s", text.Count(len(paths), "file"), firstFew(paths))
	}
}
