package main

import (
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"os"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"golang.org/x/term"
	unicodeencoding "golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"github.com/dwloc/dwloc/arch"
)

const maxExpressionText = 4 << 20

// expressionText returns the arguments, or else standard input, which may have a byte-order mark.
func (a *app) expressionText(args []string) (string, error) {
	if len(args) > 0 && !slices.Equal(args, []string{"-"}) {
		return strings.Join(args, " "), nil
	}
	if file, ok := a.stdin.(*os.File); ok && len(args) == 0 && term.IsTerminal(int(file.Fd())) {
		return "", errors.New("missing EXPR\nfor example: dwloc eval 'reg5; piece 8; fbreg -24; piece 8'")
	}
	decoded := transform.NewReader(a.stdin, unicodeencoding.BOMOverride(transform.Nop))
	data, err := io.ReadAll(io.LimitReader(decoded, maxExpressionText+1))
	switch {
	case err != nil:
		return "", fmt.Errorf("standard input: %w", err)
	case len(data) > maxExpressionText:
		return "", fmt.Errorf("standard input has more than %d MiB", maxExpressionText>>20)
	case slices.Contains(data, 0):
		return "", errors.New("standard input is not UTF-8 text; to give bytes, write them in hexadecimal and use --hex")
	}
	return string(data), nil
}

// aroundBytes matches comments, and what readelf and llvm-dwarfdump print around a block.
var aroundBytes = regexp.MustCompile(`[#!].*|.*\d+ byte block:|.*<0x[0-9a-f]+> |\(DW_OP_.*`)

// parseHex reads bytes such as "91 c0 0", "91c000", "0x91, 0xc0, 0x00" or "\x91\xc0\x00".
func parseHex(source string) ([]byte, error) {
	var bytes []byte
	isSeparator := func(r rune) bool { return unicode.IsSpace(r) || strings.ContainsRune(`,;:\[]{}()`, r) }
	for _, word := range strings.FieldsFunc(aroundBytes.ReplaceAllString(source, ""), isSeparator) {
		digits := strings.TrimPrefix(strings.TrimPrefix(strings.ToLower(word), "0x"), "x")
		if len(digits) == 1 {
			digits = "0" + digits
		}
		var err error
		if bytes, err = hex.AppendDecode(bytes, []byte(digits)); err != nil || digits == "" {
			return nil, fmt.Errorf(`--hex: %q is not whole bytes in hexadecimal, such as "91 c0 00"`, word)
		}
	}
	return bytes, nil
}

// parseBindings reads the values of --reg, and keys them by the names that maps use.
func parseBindings(bindings []string, machine *arch.Arch) (map[string]uint64, error) {
	values := map[string]uint64{}
	for _, binding := range bindings {
		written, number, _ := strings.Cut(strings.ToLower(strings.ReplaceAll(binding, " ", "")), "=")
		name, known := bindingName(written, machine)
		if !known {
			return nil, fmt.Errorf("--reg %s: %s has no register %q; give the name of a whole register, "+
				"one such as reg5, or fb, cfa, tls, lane or object", binding, machine.Name, written)
		}
		digits, negative := strings.CutPrefix(number, "-")
		base := 10
		if rest, ok := strings.CutPrefix(digits, "0x"); ok {
			digits, base = rest, 16
		}
		value, err := strconv.ParseUint(digits, base, 64)
		if err != nil || negative && value > 1<<63 {
			return nil, fmt.Errorf("--reg %s: give a number of up to 64 bits, as in %s=0x10", binding, name)
		}
		if negative {
			value = -value
		}
		values[name] = value
	}
	return values, nil
}

func bindingName(written string, machine *arch.Arch) (string, bool) {
	if inner, ok := strings.CutPrefix(written, "entry("); ok && strings.HasSuffix(inner, ")") {
		name, known := bindingName(inner[:len(inner)-1], machine)
		return "entry(" + name + ")", known
	}
	if register, ok := machine.LookupRegister(strings.TrimLeft(written, "%$")); ok {
		return machine.RegisterName(register), true
	}
	return written, slices.Contains([]string{"fb", "cfa", "tls", "lane", "object"}, written)
}
