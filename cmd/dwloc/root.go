package main

import (
	"fmt"
	"os"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/dwloc/dwloc/internal/version"
)

// newRootCommand is the report command under another name, so that "dwloc BINARY" works.
func newRootCommand(a *app) *cobra.Command {
	root := newReportCommand(a)
	root.Flags().VisitAll(func(flag *pflag.Flag) { flag.Hidden = true })
	root.Use, root.Version = "dwloc BINARY", version.String()
	root.Short = "Show which bits of every variable live where, at every PC"
	root.Long = `dwloc reads the DWARF of an ELF binary and shows which bits of every variable live where, at
every PC. With no command, it runs "report".

Exit codes: 0 done; 1 a gate failed; 2 could not run; 3 part of the input could not be read.`
	root.Example = `  dwloc a.out --function main      # where main's variables are
  dwloc stats a.out                # how much of all variables has a location
  dwloc diff old.out new.out       # which variables got worse
  dwloc check a.out                # locations that cannot be right`
	root.SilenceUsage, root.SilenceErrors, root.SuggestionsMinimumDistance = true, true, 2
	root.Args = binaryNotTypo
	root.SetIn(a.stdin)
	root.SetOut(a.stdout)
	root.SetErr(a.stderr)
	root.SetFlagErrorFunc(func(cmd *cobra.Command, err error) error {
		return fmt.Errorf("%w\nsee '%s --help'", err, cmd.CommandPath())
	})
	addCommands(root, a)
	return root
}

// binaryNotTypo tells a misspelt command from the name of a binary.
func binaryNotTypo(root *cobra.Command, args []string) error {
	if len(args) == 0 {
		return fmt.Errorf("give a binary or a command\n\n%s", strings.TrimSpace(root.UsageString()))
	}
	if _, err := os.Stat(args[0]); err != nil {
		if near := root.SuggestionsFor(args[0]); len(near) > 0 {
			return fmt.Errorf("%q is neither a file nor a command; did you mean %q?", args[0], near[0])
		}
	}
	return arguments("BINARY")(root, args)
}

// arguments checks that a command has the named arguments and no more.
func arguments(names ...string) cobra.PositionalArgs {
	return func(cmd *cobra.Command, args []string) error {
		switch {
		case len(args) < len(names):
			return fmt.Errorf("missing %s\nusage: %s", names[len(args)], cmd.UseLine())
		case len(args) > len(names):
			return fmt.Errorf("unexpected argument %q\nusage: %s", args[len(names)], cmd.UseLine())
		}
		return nil
	}
}
