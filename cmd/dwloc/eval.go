package main

import (
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"golang.org/x/term"

	"github.com/dwloc/dwloc/arch/machines"
	"github.com/dwloc/dwloc/cmd/dwloc/internal/console"
	"github.com/dwloc/dwloc/cmd/dwloc/internal/evaluation"
	"github.com/dwloc/dwloc/eval"
)

// evalFlags are the flags of dwloc eval.
type evalFlags struct {
	output                      outputFlags
	arch, opcodes               string
	as                          choice
	sameAs                      string
	compares                    bool // --same-as is given, perhaps as the empty expression
	sizeBits                    uint64
	registers                   []string
	hex, encode, trace, dwarf64 bool
}

func newEvalCommand(a *app) *cobra.Command {
	var f evalFlags
	cmd := &cobra.Command{
		Use:   "eval [EXPR]",
		Short: "Show what one DWARF expression means",
		Long: `Show what one DWARF expression means: which bits of the object are where.

Separate operations with ";", "," or new lines. "DW_OP_" is optional, letter case is free, and
"#" or "!" starts a comment. What readelf, llvm-dwarfdump or a DWARF 6 proposal prints can be
pasted as it is. With no EXPR, or "-", the expression is read from standard input.`,
		Example: `  dwloc eval 'reg5; piece 8; fbreg -24; piece 8'
  dwloc eval --size-bits 96 --format text 'fbreg(0x40), reg1, lit4, lit4, overlay_copy'
  dwloc eval --trace --reg rdi=-3 'breg5 0; dup; lit0; ge; bra 1; neg; stack_value'
  dwloc eval --size-bits 128 --as overlay 'reg5; piece 8; reg4; piece 8'
  dwloc eval --size-bits 64 'reg0; piece 4; reg1; piece 4' --same-as 'reg0; reg1; lit4; lit4; overlay'
  dwloc eval --hex 'a3 01 55 9f'
  dwloc eval --encode --opcodes prototype.yaml < expression.txt`,
		ValidArgsFunction: cobra.NoFileCompletions,
		RunE: func(cmd *cobra.Command, args []string) error {
			if f.encode && !cmd.Flags().Changed("format") {
				f.output.format.value = "text"
			}
			f.compares = cmd.Flags().Changed("same-as")
			return a.eval(&f, args)
		},
	}
	flags := cmd.Flags()
	flags.StringVar(&f.arch, "arch", "amd64", "the `MACHINE`, which sets registers, address size and byte order: amd64, arm64, 386, s390x...")
	flags.Uint64Var(&f.sizeBits, "size-bits", 0, "the object has `N` bits; without it, the map ends where its storage does")
	flags.StringSliceVar(&f.registers, "reg", nil, "bind a run-time value, as `NAME=VALUE`: a register, entry(REGISTER), fb, cfa, tls, lane or object")
	flags.BoolVar(&f.hex, "hex", false, "read the expression as bytes in hexadecimal")
	flags.BoolVar(&f.encode, "encode", false, "print the expression's bytes instead of evaluating it")
	flags.BoolVar(&f.trace, "trace", false, "show the stack after each step")
	flags.BoolVar(&f.dwarf64, "dwarf64", false, "references to other entries take 8 bytes")
	flags.StringVar(&f.opcodes, "opcodes", "", "take the numbers of proposed operations from a YAML `FILE`")
	f.as.allowed = dialectNames
	flags.Var(&f.as, "as", "write the expression again in a `DIALECT`, or exit 1 if it cannot be: "+strings.Join(dialectNames, ", "))
	flags.StringVar(&f.sameAs, "same-as", "", "compare with another `EXPR`, and exit 1 with the bits that differ")
	f.output.register(cmd, "yaml", "json", "text")
	cmd.MarkFlagsMutuallyExclusive("same-as", "as")
	cmd.MarkFlagsMutuallyExclusive("same-as", "encode")
	completeWith(cmd, "as", dialectNames)
	cmd.MarkFlagsMutuallyExclusive("encode", "trace")
	completeWith(cmd, "arch", []string{"amd64", "arm64", "386", "arm", "ppc64", "riscv64", "s390x"})
	return cmd
}

func (a *app) eval(f *evalFlags, args []string) error {
	ctx, err := f.context()
	if err != nil {
		return err
	}
	source, err := a.expressionText(args)
	if err != nil {
		return err
	}
	expression, err := f.assemble(source, ctx)
	if err != nil {
		return err
	}
	result, err := evaluation.Run(expression, *ctx, evaluation.Options{EncodeOnly: f.encode && f.as.value == "", Trace: f.trace})
	if err != nil {
		return err
	}
	if defect := result.Defect(); defect != "" {
		a.warn("warning: %s; the map shows what GCC means by that", defect)
	}
	if f.as.value != "" {
		result, err = a.respell(f, result)
	} else if f.compares {
		err = a.compareMaps(f, result, ctx)
	}
	if err != nil || result == nil {
		return err
	}
	return a.write(f.output, func(w io.Writer, style console.Style) error {
		return result.Write(w, f.output.format.value, style)
	})
}

func (f *evalFlags) context() (*eval.Context, error) {
	machine, err := machines.ByName(f.arch)
	if err != nil {
		return nil, err
	}
	ctx := &eval.Context{
		Arch: machine, SizeBits: f.sizeBits, Values: map[string]uint64{},
		Encoding: eval.Encoding{AddressSize: machine.AddressSize, BigEndian: machine.BigEndian},
	}
	if f.dwarf64 {
		ctx.Encoding.OffsetSize = 8
	}
	if f.opcodes != "" {
		ctx.Encoding.Opcodes, err = eval.LoadOpcodes(f.opcodes)
		if err != nil {
			return nil, err
		}
	}
	for _, binding := range f.registers {
		name, value, err := evaluation.ParseBinding(binding, machine)
		if err != nil {
			return nil, fmt.Errorf("--reg %s: %w", binding, err)
		}
		ctx.Values[name] = value
	}
	return ctx, nil
}

// expressionText returns the arguments, or else standard input.
func (a *app) expressionText(args []string) (string, error) {
	if len(args) > 0 && !slices.Equal(args, []string{"-"}) {
		return strings.Join(args, " "), nil
	}
	if file, ok := a.stdin.(*os.File); ok && len(args) == 0 && term.IsTerminal(int(file.Fd())) {
		return "", errors.New("missing EXPR\nfor example: dwloc eval 'reg5; piece 8; fbreg -24; piece 8'")
	}
	source, err := evaluation.ReadText(a.stdin)
	if errors.Is(err, evaluation.ErrNotText) {
		return "", fmt.Errorf("%w; to give bytes, write them in hexadecimal and use --hex", err)
	}
	return source, err
}

func (f *evalFlags) assemble(source string, ctx *eval.Context) (eval.Assembly, error) {
	if !f.hex {
		return eval.Assemble(source, ctx.Encoding, ctx.Arch)
	}
	bytes, err := evaluation.ParseHex(source)
	if err != nil {
		return eval.Assembly{}, fmt.Errorf("--hex: %w", err)
	}
	return eval.Assembly{Bytes: bytes}, nil
}
