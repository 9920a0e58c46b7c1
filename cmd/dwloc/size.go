package main

import (
	"fmt"
	"io"
	"math"

	"github.com/spf13/cobra"

	"github.com/dwloc/dwloc/cmd/dwloc/internal/console"
	"github.com/dwloc/dwloc/cmd/dwloc/internal/sizeview"
	"github.com/dwloc/dwloc/eval"
	"github.com/dwloc/dwloc/internal/document"
	"github.com/dwloc/dwloc/internal/text"
	"github.com/dwloc/dwloc/report"
	"github.com/dwloc/dwloc/report/size"
)

// sizeFlags are the flags of dwloc size.
type sizeFlags struct {
	in      inputFlags
	out     outputFlags
	options size.Options
}

func newSizeCommand(a *app) *cobra.Command {
	var f sizeFlags
	cmd := &cobra.Command{
		Use:   "size BINARY",
		Short: "Measure the location lists in each DWARF 6 dialect",
		Long: `Measure the location lists in each DWARF 6 dialect.

Each variable's list is written again with pieces, overlays, the _stk operations and mappings, as
an incremental list, and as a mapping list beside a home location. Each is then read back and
evaluated. The exit code is 1 if any has changed its meaning.`,
		Example: `  dwloc size a.out --one-byte-codes
  dwloc size a.out --opcodes prototype.yaml --top 50
  dwloc size libc.so.6 --format json -o sizes.json`,
		Args: arguments("BINARY"),
		RunE: func(_ *cobra.Command, args []string) error { return a.size(args[0], &f) },
	}
	f.in.register(cmd)
	f.out.register(cmd, "text", "yaml", "json")
	cmd.Flags().BoolVar(&f.options.OneByteCodes, "one-byte-codes", false, "count each proposed operation as one byte, not as the two of its provisional number")
	cmd.Flags().IntVar(&f.options.Top, "top", 10, "list the `N` variables that gain most; 0 lists all")
	return cmd
}

func (a *app) size(path string, f *sizeFlags) error {
	options, err := f.sizeOptions()
	if err != nil {
		return err
	}
	f.in.options.Detail = report.NamesAndCoverage
	r, err := a.openWithEvidence(path, &f.in)
	if err != nil {
		return err
	}
	defer func() { _ = r.Close() }()
	result, err := size.Run(r, options)
	if err != nil {
		return err
	}
	if err := a.write(f.out, func(w io.Writer, style console.Style) error { return f.write(w, style, result) }); err != nil {
		return err
	}
	a.conclude(path, &f.in, r.Summary())
	if result.Lists == 0 && r.Summary().Variables > 0 {
		a.warn("%s: no variable has a location list; compilers write them for optimised code", path)
	}
	if result.Mismatches > 0 {
		a.failGate("%s: the meaning changed in %s, which is a fault in dwloc", path, text.Count(result.Mismatches, "re-encoded list"))
	}
	return nil
}

func (f *sizeFlags) sizeOptions() (options size.Options, err error) {
	options = f.options
	switch {
	case options.Top < 0:
		return options, fmt.Errorf("--top is %d, and cannot be negative", options.Top)
	case f.in.overlap.value != "all":
		return options, fmt.Errorf("--overlap is %s, but size reads lists only by DWARF 5's rule, which is all", f.in.overlap.value)
	case options.Top == 0:
		options.Top = math.MaxInt
	}
	if f.in.opcodes != "" {
		options.Opcodes, err = eval.LoadOpcodes(f.in.opcodes)
	}
	return options, err
}

func (f *sizeFlags) write(w io.Writer, style console.Style, result *size.Result) error {
	switch f.out.format.value {
	case "yaml":
		return document.YAML(w, result)
	case "json":
		return document.JSON(w, result)
	}
	sizeview.Write(w, style, result)
	if !result.OneByteCodes && f.in.opcodes == "" && result.Lists > 0 {
		fmt.Fprintln(w, "Each proposed operation counts as two bytes; with --one-byte-codes it counts as one.")
	}
	return nil
}
