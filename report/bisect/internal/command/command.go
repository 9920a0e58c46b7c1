// Package command reads a compile command as a build log has it, and rewrites it so that it writes
// one ELF file with full debug information, and nothing else.
package command

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/dwloc/dwloc/internal/text"
)

// Command is a compile command without its outputs.
type Command struct {
	// Directory is where it runs; "" is the current one.
	Directory string
	// Environment has the assignments that stood before the compiler, as NAME=VALUE.
	Environment []string
	// Program is the compiler: one word, or several for a wrapper such as "zig cc".
	Program []string
	// Links tells that it makes a program or a shared object.
	Links bool
	// Optimises tells that its last -O option is not -O0.
	Optimises bool
	// Notes name the changes that may make the code differ from the build's own.
	Notes []string

	arguments []argument
	hasDebug  bool
}

// argument is an option with its operand, or an input file.
type argument struct {
	words []string
	role  role
}

type role uint8

const (
	forCompiler role = iota
	forLinker
	sourceFile
)

// Parse takes a command apart. A single word is a whole command line, and is split as a shell would split it.
func Parse(directory string, words []string) (*Command, error) {
	if len(words) == 1 {
		var err error
		words, err = splitCommandLine(words[0])
		if err != nil {
			return nil, err
		}
	}
	c := &Command{Directory: directory, Links: true}
	words, err := c.takeProgram(words)
	if err != nil {
		return nil, err
	}
	if _, err := os.Stat(c.resolve(".")); err != nil {
		return nil, fmt.Errorf("cannot enter %s, where the command runs: %w", c.Directory, errors.Unwrap(err))
	}
	words, err = c.expandResponseFiles(words, 0)
	if err != nil {
		return nil, err
	}
	if err := c.takeArguments(words); err != nil {
		return nil, err
	}
	if len(c.Sources()) == 0 {
		return nil, errors.New("the command compiles no source file")
	}
	return c, nil
}

func (c *Command) takeArguments(words []string) error {
	language := "none" // as the last -x set it
	for len(words) > 0 {
		word, length := words[0], 1+operandsOf(words)
		if length > len(words) {
			return fmt.Errorf("the command ends in %s, which needs an operand", word)
		}
		taken := words[:length]
		words = words[length:]
		switch {
		case word == "-":
			return errors.New("the command reads its source from standard input, which cannot be read again; name a file")
		case slices.Contains(shellOperators, word):
			return needsShell(word)
		case !strings.HasPrefix(word, "-"):
			c.arguments = append(c.arguments, argument{taken, roleOfFile(word, language)})
			continue
		case strings.HasPrefix(word, "-x"):
			language = strings.TrimPrefix(strings.Join(taken, ""), "-x")
		}
		if err := c.takeOption(taken); err != nil {
			return err
		}
	}
	return nil
}

// Sources returns the source files, as the command spells them.
func (c *Command) Sources() []string {
	var sources []string
	for _, a := range c.arguments {
		if a.role == sourceFile {
			sources = append(sources, a.words[0])
		}
	}
	return sources
}

// Object returns the command that only compiles one of the sources.
func (c *Command) Object(source string) *Command {
	object := *c
	object.Links = false
	object.arguments = slices.DeleteFunc(slices.Clone(c.arguments), func(a argument) bool {
		return a.role == forLinker || a.role == sourceFile && a.words[0] != source
	})
	return &object
}

// Words spells the command with more options, which override its own, and an output file.
func (c *Command) Words(options []string, output string) []string {
	words := slices.Clone(c.Program)
	for _, a := range c.arguments {
		words = append(words, a.words...)
	}
	if !c.hasDebug {
		words = append(words, "-g")
	}
	// A compiler that stops part-way warns of other things, and a pragma may make those errors.
	words = append(words, "-w")
	if !c.Links {
		words = append(words, "-c")
	}
	if slices.ContainsFunc(c.Sources(), isFortran) {
		words = append(words, "-J", filepath.Dir(output)) // for the module files
	}
	return slices.Concat(words, options, []string{"-o", output})
}

// Line is [Command.Words] as one line for a POSIX shell, with the directory and the environment.
func (c *Command) Line(options []string, output string) string {
	var line []string
	if c.Directory != "" {
		line = append(line, "cd", text.ShellWord(absolute(c.Directory)), "&&")
	}
	for _, assignment := range c.Environment {
		name, value, _ := strings.Cut(assignment, "=")
		line = append(line, name+"="+text.ShellWord(value))
	}
	for _, word := range c.Words(options, output) {
		line = append(line, text.ShellWord(word))
	}
	return strings.Join(line, " ")
}

// absolute spells a directory so that one line after another can enter it, in the same shell.
func absolute(directory string) string {
	current, err := os.Getwd()
	if err != nil {
		return directory
	}
	return resolveIn(current, directory)
}

// resolve returns the path by which this process finds a file that the command names.
func (c *Command) resolve(path string) string { return resolveIn(c.Directory, path) }

func resolveIn(directory, path string) string {
	if filepath.IsAbs(path) || directory == "" {
		return path
	}
	// Join would drop a ".." that follows a symbolic link.
	return strings.TrimSuffix(directory, string(filepath.Separator)) + string(filepath.Separator) + path
}

func (c *Command) note(message string) {
	if !slices.Contains(c.Notes, message) {
		c.Notes = append(c.Notes, message)
	}
}
