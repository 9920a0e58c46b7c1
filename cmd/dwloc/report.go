package main

import (
	"io"

	"github.com/spf13/cobra"

	"github.com/dwloc/dwloc/cmd/dwloc/internal/console"
	"github.com/dwloc/dwloc/cmd/dwloc/internal/reportview"
	"github.com/dwloc/dwloc/report"
)

func newReportCommand(a *app) *cobra.Command {
	var in inputFlags
	var out outputFlags
	var compression choice
	cmd := &cobra.Command{
		Use:   "report BINARY",
		Short: "Show where each variable's bits are, at every PC",
		Long: `Show where each variable's bits are, at every PC, and how much of its scope that covers.

BINARY is an executable, a shared object, a debug file, an object file, a kernel module or
an archive. "dwloc BINARY" is short for this command.`,
		Example: `  dwloc a.out                                  # everything, as YAML
  dwloc report a.out --function '^parse_header$'
  dwloc report vmlinux --pc tcp_sendmsg+0x10   # what is in scope there, and where
  dwloc report a.out --pc parser.c:120
  dwloc report vmlinux --at-entry --function '^tcp_sendmsg$' --format text
  dwloc report a.out --lines --format jsonl --compress zstd -o baseline.jsonl.zst`,
		Args: arguments("BINARY"),
		RunE: func(cmd *cobra.Command, args []string) error {
			r, err := a.open(args[0], &in)
			if err != nil {
				return err
			}
			defer r.Close()
			err = a.write(out, compressed(compression.value, func(w io.Writer, style console.Style) error {
				if style.Terminal {
					a.progress.Disable() // it would be drawn among the results
				}
				if out.format.value == "text" {
					return reportview.WriteText(w, r, style)
				}
				return r.Write(w, report.Format(out.format.value))
			}))
			if err != nil {
				return err
			}
			if !cmd.Flags().Changed("compress") {
				a.warnOfPlainOutput(out.path)
			}
			a.warnOfClones(in.options.PC, r.PCSymbols())
			summary := r.Summary()
			a.conclude(args[0], &in, summary)
			if err := summary.Lifetimes.Err(); err != nil && in.options.Lifetimes {
				a.warn("%s: it shows no lifetimes: %v", args[0], err)
			}
			return nil
		},
	}
	in.register(cmd)
	in.registerReference(cmd)
	out.register(cmd, "yaml", "json", "jsonl", "text")
	compression.register(cmd, "compress", "compress the report, which every command reads back as it is", compressions...)
	flags, o := cmd.Flags(), &in.options
	flags.StringVar(&o.PC, "pc", "", "only what is in scope at `PLACE`: ADDRESS, SYMBOL+OFFSET or FILE:LINE")
	flags.BoolVar(&o.AtEntry, "at-entry", false, "only parameters, where they are when their function or inlined call is entered")
	flags.BoolVar(&o.Raw, "raw", false, "add each list entry as it is encoded")
	flags.BoolVar(&o.CFA, "cfa", false, cfaUsage)
	flags.BoolVar(&o.Lines, "lines", false, "add coverage by source line")
	flags.BoolVar(&o.Lifetimes, "lifetimes", false, "add to each line whether the variable is set and still needed; for an unoptimised build")
	flags.BoolVar(&o.NoEntryValues, "no-entry-values", false, "score without locations that need an entry value")
	return cmd
}
