package report

import (
	"encoding/hex"
	"maps"
	"path"
	"regexp"
	"slices"
	"strings"

	"github.com/dwloc/dwloc/elfdw"
	"github.com/dwloc/dwloc/internal/text"
	"github.com/dwloc/dwloc/loclist"
)

// Schema names the version of the saved form.
const Schema = "dwloc.report/1"

// MetricVersion names the rules by which variables are listed and scored. It goes up whenever one
// binary would get other figures.
const MetricVersion = 2

// Header is the start of a report.
type Header struct {
	Schema string `json:"schema" yaml:"schema"`
	// MetricVersion is the one that the variables were worked out under. A saved report keeps its own.
	MetricVersion int      `json:"metric_version" yaml:"metric_version"`
	Binary        Binary   `json:"binary" yaml:"binary"`
	Options       Settings `json:"options,omitzero" yaml:"options,omitempty"`
}

// Binary describes the file that a report is about.
type Binary struct {
	Path string `json:"path" yaml:"path"`
	// DebugPath is set if the debug information is in another file.
	DebugPath string   `json:"debug_path,omitempty" yaml:"debug_path,omitempty"`
	Arch      string   `json:"arch" yaml:"arch"`
	BigEndian bool     `json:"big_endian,omitempty" yaml:"big_endian,omitempty"`
	BuildID   string   `json:"build_id,omitempty" yaml:"build_id,omitempty"`
	Producers []string `json:"producers" yaml:"producers"`
	// Directories are where the binary was built. File names inside one are relative to it.
	Directories []string `json:"directories,omitempty" yaml:"directories,omitempty"`
}

// Settings records the options that change what a report holds.
type Settings struct {
	Function      string `json:"function,omitempty" yaml:"function,omitempty"`
	Variable      string `json:"variable,omitempty" yaml:"variable,omitempty"`
	Unit          string `json:"unit,omitempty" yaml:"unit,omitempty"`
	File          string `json:"file,omitempty" yaml:"file,omitempty"`
	Kind          string `json:"kind,omitempty" yaml:"kind,omitempty"` // sorted, with commas between
	PC            string `json:"pc,omitempty" yaml:"pc,omitempty"`
	AtEntry       bool   `json:"at_entry,omitempty" yaml:"at_entry,omitempty"`
	Overlap       string `json:"overlap,omitempty" yaml:"overlap,omitempty"`
	NoEntryValues bool   `json:"no_entry_values,omitempty" yaml:"no_entry_values,omitempty"`
	Lines         bool   `json:"lines,omitempty" yaml:"lines,omitempty"`
	Lifetimes     bool   `json:"lifetimes,omitempty" yaml:"lifetimes,omitempty"`
	Reference     bool   `json:"reference,omitempty" yaml:"reference,omitempty"`
	Raw           bool   `json:"raw,omitempty" yaml:"raw,omitempty"`
	CFA           bool   `json:"cfa,omitempty" yaml:"cfa,omitempty"`
}

func (o *Options) settings() Settings {
	pattern := func(re *regexp.Regexp) string {
		if re == nil {
			return ""
		}
		return re.String()
	}
	var kinds []string
	for _, kind := range o.Kinds {
		kinds = append(kinds, string(kind))
	}
	slices.Sort(kinds)
	s := Settings{
		Function: pattern(o.Function), Variable: pattern(o.Variable), Unit: pattern(o.Unit), File: pattern(o.File),
		Kind: strings.Join(slices.Compact(kinds), ","), PC: text.Valid(o.PC), AtEntry: o.AtEntry,
		NoEntryValues: o.NoEntryValues, Lines: o.Lines, Lifetimes: o.Lifetimes, Raw: o.Raw, CFA: o.CFA,
		Reference: o.Reference != nil,
	}
	if o.Overlap != loclist.OverlapAll {
		s.Overlap = o.Overlap.String()
	}
	return s
}

// survey reads what the units say about the build.
func survey(path string, input *elfdw.Input) Binary {
	first := input.Files[0]
	b := Binary{Path: text.Valid(path), Arch: machineOf(first).Name, BigEndian: first.BigEndian, Producers: []string{}}
	if first.Member == "" {
		b.BuildID = hex.EncodeToString(first.BuildID)
		if first.DebugPath != path {
			b.DebugPath = text.Valid(first.DebugPath)
		}
	}
	producers, trees := map[string]bool{"": true}, buildTrees{}
	for _, f := range input.Files {
		for u := range f.Units() {
			trees.add(text.Valid(u.Directory))
			if !producers[u.Producer] {
				producers[u.Producer] = true
				b.Producers = append(b.Producers, text.Valid(u.Producer))
			}
		}
	}
	// The first producer stands for the build, and a kernel starts with assembly.
	slices.SortStableFunc(b.Producers, func(p, q string) int { return assemblerRank(p) - assemblerRank(q) })
	b.Directories = slices.Sorted(maps.Values(trees))
	return b
}

func assemblerRank(producer string) int {
	if strings.HasPrefix(producer, "GNU AS ") {
		return 1
	}
	return 0
}

// buildTrees holds the deepest directory above all those that units were compiled in. Directories
// that differ in their first two parts are separate trees, as those of a program and its libc are.
type buildTrees map[string]string

func (t buildTrees) add(directory string) {
	directory = path.Clean(directory)
	if !path.IsAbs(directory) || directory == "/" {
		return
	}
	parts := strings.SplitN(directory, "/", 4)
	key := strings.Join(parts[:min(3, len(parts))], "/")
	common, known := t[key]
	if !known {
		common = directory
	}
	for directory != common && !strings.HasPrefix(directory, common+"/") {
		common = path.Dir(common)
	}
	t[key] = common
}

// Shorten spells a path as the report does: relative to the one of Directories that it is in.
func (b *Binary) Shorten(path string) string {
	path = text.Valid(path)
	for _, directory := range slices.Backward(b.Directories) {
		if rest, ok := strings.CutPrefix(path, directory+"/"); ok {
			return rest
		}
	}
	return path
}
