package main

import (
	"io"

	"github.com/spf13/cobra"

	"github.com/dwloc/dwloc/internal/console"
	"github.com/dwloc/dwloc/internal/stats"
)

func newStatsCommand(a *app) *cobra.Command {
	var in inputFlags
	var out outputFlags
	cmd := &cobra.Command{
		Use:   "stats BINARY...",
		Short: "Say how much of all variables has a location",
		Args:  cobra.MinimumNArgs(1),
		RunE: func(_ *cobra.Command, args []string) error {
			run := stats.NewRun(stats.Ungrouped)
			in.options.Detail = run.Detail()
			for _, path := range args {
				r, err := a.open(path, &in)
				if err != nil {
					return err
				}
				err = run.Add(path, r)
				_ = r.Close()
				if err != nil {
					return err
				}
				a.conclude(path, &in, r.Summary())
			}
			return a.write(out, func(w io.Writer, style console.Style) error {
				return run.Result(0, nil).Write(w, out.format.value, style)
			})
		},
	}
	in.register(cmd)
	out.register(cmd, "text", "json", "yaml")
	cmd.Flags().BoolVar(&in.options.Lines, "lines", false, "add coverage by source line")
	cmd.Flags().BoolVar(&in.options.NoEntryValues, "no-entry-values", false, "score without locations that need an entry value")
	return cmd
}
