package evaluation

import (
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
	"unicode"

	unicodeencoding "golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"github.com/dwloc/dwloc/arch"
	"github.com/dwloc/dwloc/internal/lazy"
)

const maxExpressionText = 4 << 20

// ErrNotText is the error for input that has a NUL byte.
var ErrNotText = errors.New("standard input is not UTF-8 text")

// ReadText reads an expression from standard input, which may have a byte-order mark.
func ReadText(stdin io.Reader) (string, error) {
	decoded := transform.NewReader(stdin, unicodeencoding.BOMOverride(transform.Nop))
	data, err := io.ReadAll(io.LimitReader(decoded, maxExpressionText+1))
	switch {
	case err != nil:
		return "", fmt.Errorf("standard input: %w", err)
	case len(data) > maxExpressionText:
		return "", fmt.Errorf("standard input has more than %d MiB", maxExpressionText>>20)
	case slices.Contains(data, 0):
		return "", ErrNotText
	}
	return string(data), nil
}

// aroundBytes matches comments, and what readelf and llvm-dwarfdump print around a block.
var aroundBytes = lazy.Regexp(`[#!].*|.*\d+ byte block:|.*<0x[0-9a-f]+> |\(DW_OP_.*`)

// ParseHex reads bytes such as "91 c0 0", "91c000", "0x91, 0xc0, 0x00" or "\x91\xc0\x00".
func ParseHex(source string) ([]byte, error) {
	var bytes []byte
	isSeparator := func(r rune) bool { return unicode.IsSpace(r) || strings.ContainsRune(`,;:\[]{}()`, r) }
	for _, word := range strings.FieldsFunc(aroundBytes().ReplaceAllString(source, ""), isSeparator) {
		digits := strings.TrimPrefix(strings.TrimPrefix(strings.ToLower(word), "0x"), "x")
		if len(digits) == 1 {
			digits = "0" + digits
		}
		decoded, err := hex.DecodeString(digits)
		if err != nil || digits == "" {
			return nil, fmt.Errorf(`%q is not whole bytes in hexadecimal, such as "91 c0 00"`, word)
		}
		bytes = append(bytes, decoded...)
	}
	return bytes, nil
}

// ParseBinding reads a run-time value such as "rdi=-3". It returns the name that [eval.Context.Values] has for it.
func ParseBinding(binding string, machine *arch.Arch) (name string, value uint64, err error) {
	written, number, _ := strings.Cut(strings.ToLower(strings.ReplaceAll(binding, " ", "")), "=")
	name, known := bindingName(written, machine)
	if !known {
		return "", 0, fmt.Errorf("%s has no register %q; give the name of a whole register, "+
			"one such as reg5, or fb, cfa, tls, lane or object", machine.Name, written)
	}
	digits, negative := strings.CutPrefix(number, "-")
	base := 10
	if rest, ok := strings.CutPrefix(digits, "0x"); ok {
		digits, base = rest, 16
	}
	value, err = strconv.ParseUint(digits, base, 64)
	if err != nil || negative && value > 1<<63 {
		return "", 0, fmt.Errorf("give a number of up to 64 bits, as in %s=0x10", name)
	}
	if negative {
		value = -value
	}
	return name, value, nil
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
