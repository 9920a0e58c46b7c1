package main

import (
	"fmt"
	"os"

	"github.com/dwloc/dwloc/report"
	"github.com/dwloc/dwloc/report/diff"
	"github.com/dwloc/dwloc/report/tree"
)

func (a *app) compareTrees(oldPath, newPath string, in *inputFlags, options diff.Options) (*diff.Result, error) {
	open, err := a.opener(in)
	if err != nil {
		return nil, err
	}
	var trees []*tree.Tree
	for _, path := range []string{oldPath, newPath} {
		info, err := os.Stat(path)
		if err != nil {
			return nil, err
		}
		if !info.IsDir() {
			return nil, fmt.Errorf("%s is a file, and cannot be compared with a directory; give two files or two directories", path)
		}
		files, err := a.scan(path, in)
		if err != nil {
			return nil, err
		}
		trees = append(trees, files)
	}
	result, err := diff.CompareTrees(trees[0], trees[1], diff.TreeOptions{
		Options: options, Report: in.options, Open: open,
		Done: func(path string, summary report.Summary) { a.conclude(path, in, summary) },
	})
	if err != nil {
		return nil, err
	}
	a.warnOfObjects(trees[1])
	a.warnOfSkipped(result.Skipped)
	return result, nil
}
