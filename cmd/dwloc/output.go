package main

import (
	"bufio"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/dwloc/dwloc/cmd/dwloc/internal/console"
)

// choice is a flag that takes one of a few words.
type choice struct {
	value   string
	allowed []string
}

// register adds the flag to cmd. The first word allowed is the default.
func (c *choice) register(cmd *cobra.Command, name, usage string, allowed ...string) {
	c.value, c.allowed = allowed[0], allowed
	cmd.Flags().Var(c, name, usage+": "+strings.Join(allowed, ", "))
	completeWith(cmd, name, allowed)
}

func (c *choice) String() string { return c.value }
func (c *choice) Type() string   { return "WORD" }

func (c *choice) Set(value string) error {
	value = strings.ToLower(value)
	if !slices.Contains(c.allowed, value) {
		return fmt.Errorf("choose from %s", strings.Join(c.allowed, ", "))
	}
	c.value = value
	return nil
}

func completeWith(cmd *cobra.Command, flag string, words []string) {
	// This fails only for a flag that does not exist.
	_ = cmd.RegisterFlagCompletionFunc(flag, cobra.FixedCompletions(words, cobra.ShellCompDirectiveNoFileComp))
}

// outputFlags are --output and --format.
type outputFlags struct {
	path   string
	format choice
}

// register adds the flags to cmd. The first format is the default; with none there is no --format.
func (o *outputFlags) register(cmd *cobra.Command, formats ...string) {
	cmd.Flags().StringVarP(&o.path, "output", "o", "", "write to `FILE`, replacing it atomically")
	if len(formats) > 0 {
		o.format.register(cmd, "format", "output format", formats...)
	}
}

// renderer writes a result.
type renderer = func(io.Writer, console.Style) error

// write sends a result where the flags say. The writer is buffered, and remembers its first error.
func (a *app) write(o outputFlags, render renderer) error {
	buffered := func(w io.Writer) error {
		buffer := bufio.NewWriterSize(w, 64<<10)
		if err := render(buffer, console.StyleOf(w)); err != nil {
			return err
		}
		a.progress.Clear()
		return buffer.Flush()
	}
	if o.path == "" || o.path == "-" {
		return buffered(a.stdout)
	}
	if a.isInput(o.path) {
		return fmt.Errorf("%s is an input too; give --output another name", o.path)
	}
	return console.Replace(o.path, buffered)
}

func (a *app) isInput(path string) bool {
	target, err := os.Stat(path)
	return err == nil && target.Mode().IsRegular() && slices.ContainsFunc(a.inputs, func(input string) bool {
		opened, err := os.Stat(input)
		return err == nil && os.SameFile(opened, target)
	})
}
