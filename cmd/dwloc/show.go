package main

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/spf13/cobra"

	"github.com/dwloc/dwloc/cmd/dwloc/internal/console"
	"github.com/dwloc/dwloc/cmd/dwloc/internal/listing"
	"github.com/dwloc/dwloc/report"
)

// showFlags are the flags of dwloc show.
type showFlags struct {
	in         inputFlags
	out        outputFlags
	sourceDirs []string
	top, width int
}

func newShowCommand(a *app) *cobra.Command {
	var f showFlags
	cmd := &cobra.Command{
		Use:   "show BINARY FUNCTION",
		Short: "Show a function's code beside the locations of its variables",
		Long: `Show a function's instructions and source lines, with a column for each variable that says
where it is before each instruction runs. The findings of "dwloc check" are marked.

FUNCTION is a name, with or without its namespace or package, a symbol, or an address in it.
--function and the other filters choose the columns.`,
		Example: `  dwloc show a.out parse_header
  dwloc show a.out parse_header --variable '^(len|buf)$'
  dwloc show a.out parse_header --reference a.out-O0
  dwloc show a.out 0x1a40                        # the function that a finding is in
  dwloc show vmlinux tcp_sendmsg --cfa --kind parameter --source-dir ~/linux`,
		Args: arguments("BINARY", "FUNCTION"),
		RunE: func(_ *cobra.Command, args []string) error { return a.show(args[0], args[1], &f) },
	}
	f.in.register(cmd)
	f.in.registerReference(cmd)
	f.out.register(cmd)
	flags := cmd.Flags()
	flags.BoolVar(&f.in.options.CFA, "cfa", false, cfaUsage)
	flags.StringArrayVar(&f.sourceDirs, "source-dir", nil, "look for source files in `DIR` first (repeatable)")
	flags.IntVar(&f.top, "top", 5, "show the first `N` copies of the function; 0 shows all")
	flags.IntVar(&f.width, "width", 0, "fit `N` cells (default: the terminal's width, or no limit)")
	return cmd
}

const cfaUsage = "resolve addresses such as cfa-24 to a register and an offset, such as rsp+8"

func (a *app) show(path, function string, f *showFlags) error {
	if f.top < 0 || f.width < 0 {
		return errors.New("--top and --width cannot be negative")
	}
	selection, err := a.findFunction(path, function, f)
	if err != nil {
		return err
	}
	columns := f.in
	columns.options.Unit = selection.Units()
	r, err := a.openWithEvidence(path, &columns)
	if err != nil {
		return err
	}
	defer func() { _ = r.Close() }()
	if err := selection.Fill(r); err != nil {
		return err
	}
	err = a.write(f.out, func(w io.Writer, style console.Style) error {
		a.progress.Clear()
		style.Width = cmp.Or(f.width, style.Width)
		selection.Write(w, listing.Layout{Style: style, Binary: path, SourceDirs: f.sourceDirs})
		return nil
	})
	if err != nil {
		return err
	}
	if shown := len(selection.Listings); shown < selection.Copies {
		a.warn("these are %d of %d copies; use --top 0 for all, or choose with --unit or an address", shown, selection.Copies)
	}
	if symbols := slices.Compact(slices.Sorted(slices.Values(selection.Symbols))); len(symbols) > 1 {
		a.warn("%s stands for several symbols; name one to see it alone:%s", function, onePerLine(symbols))
	}
	for _, fault := range selection.Faults {
		a.warn("%s: %v", path, fault)
		a.outcome = exitIncomplete
	}
	if summary := r.Summary(); !summary.Complete || !summary.InvalidExpressions.IsZero() {
		a.conclude(path, &f.in, summary)
	} else {
		a.concludeReference(path, &f.in, &summary)
	}
	return nil
}

// findFunction makes a quick pass over the whole binary, so that only the function's units need a full one.
func (a *app) findFunction(path, function string, f *showFlags) (*listing.Selection, error) {
	search, o := f.in, &f.in.options
	search.reference = ""
	search.options = report.Options{DebugDirs: o.DebugDirs, Jobs: o.Jobs, Unit: o.Unit, Detail: report.CoverageOnly}
	r, err := a.openWithEvidence(path, &search)
	if err != nil {
		return nil, err
	}
	defer func() { _ = r.Close() }()
	selection, err := listing.Find(r, function, f.top)
	if summary := r.Summary(); err != nil && summary.LeftOut.UnreadableUnits > 0 {
		a.conclude(path, &search, summary) // the function may be in what could not be read
	}
	if unknown, ok := errors.AsType[*listing.UnknownNameError](err); ok && len(unknown.Similar) == 0 {
		return nil, fmt.Errorf("%w; list them with: dwloc stats %s --by function --top 0", err, unknown.Binary)
	}
	return selection, err
}
