package main

import (
	"bufio"
	"io"
	"regexp"
	"strconv"
	"strings"
)

// entry is a debugging information entry as llvm-dwarfdump prints it.
type entry struct {
	offset     uint64
	tag        string
	indent     int
	parent     *entry
	attributes map[string]*attribute
}

type attribute struct {
	text string // the first line of the value
	list []listEntry
}

type listEntry struct {
	span
	expression string
}

var (
	entryLine     = regexp.MustCompile(`^(0x[0-9a-f]+):( +)DW_TAG_(\w+)`)
	attributeLine = regexp.MustCompile(`^ +DW_AT_(\w+)\t\((.*)`)
	listLine      = regexp.MustCompile(`^ +\[(0x[0-9a-f]+), (0x[0-9a-f]+)\):? ?(.*)`)
)

// readDump parses the output of llvm-dwarfdump --debug-info, so that nothing on LLVM's side of the
// account rests on dwloc's own decoder.
func readDump(dump io.Reader) ([]*entry, error) {
	var entries []*entry
	var e *entry
	a := &attribute{}
	lines := bufio.NewScanner(dump)
	lines.Buffer(nil, 1<<24)
	for lines.Scan() {
		if m := attributeLine.FindStringSubmatch(lines.Text()); m != nil && e != nil {
			a = &attribute{text: strings.TrimSuffix(m[2], ")")}
			e.attributes[m[1]] = a
		} else if m := listLine.FindStringSubmatch(lines.Text()); m != nil {
			a.list = append(a.list, listEntry{span{number(m[1]), number(m[2])}, strings.TrimRight(m[3], ")")})
		} else if m := entryLine.FindStringSubmatch(lines.Text()); m != nil {
			for e != nil && e.indent >= len(m[2]) {
				e = e.parent
			}
			e = &entry{offset: number(m[1]), tag: m[3], indent: len(m[2]), parent: e, attributes: map[string]*attribute{}}
			entries = append(entries, e)
		}
	}
	return entries, lines.Err()
}

// number reads the first word of s. Anything else, such as "dead code", is 0.
func number(s string) uint64 {
	word, _, _ := strings.Cut(s, " ")
	n, _ := strconv.ParseUint(word, 0, 64)
	return n
}

func (e *entry) has(name string) bool { return e.attributes[name] != nil }

func (e *entry) isFunction() bool { return e.tag == "subprogram" || e.tag == "inlined_subroutine" }
func (e *entry) isScope() bool    { return e.isFunction() || e.tag == "lexical_block" }
func (e *entry) hasRanges() bool  { return e.has("ranges") || e.has("low_pc") && e.has("high_pc") }

func (e *entry) ranges() (ranges spans) {
	if e.has("ranges") {
		for _, r := range e.attributes["ranges"].list {
			ranges = append(ranges, r.span)
		}
	} else if e.hasRanges() {
		ranges = spans{{number(e.attributes["low_pc"].text), number(e.attributes["high_pc"].text)}}
	}
	return ranges
}

// nearest returns the innermost entry around e that matches, or nil.
func (e *entry) nearest(match func(*entry) bool) *entry {
	for e = e.parent; e != nil && !match(e); {
		e = e.parent
	}
	return e
}
