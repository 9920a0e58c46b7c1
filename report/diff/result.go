package diff

import (
	"github.com/dwloc/dwloc/report"
	"github.com/dwloc/dwloc/report/tree"
)

// Schema names the version of the YAML and JSON forms.
const Schema = "dwloc.diff/1"

// Result is a comparison. Encoded as JSON or YAML, it is a document of the [Schema].
type Result struct {
	Schema string `json:"schema" yaml:"schema"`
	// Metric is the one that was used, and Notes say why if it was not the one asked for.
	Metric    Metric   `json:"metric" yaml:"metric"`
	MinChange float64  `json:"min_change" yaml:"min_change"`
	Notes     []string `json:"notes,omitempty" yaml:"notes,omitempty"`
	// Complete tells that all of both sides could be read.
	Complete bool `json:"complete" yaml:"complete"`
	Old      Side `json:"old" yaml:"old"`
	New      Side `json:"new" yaml:"new"`
	// Delta is New.Percent less Old.Percent.
	Delta  float64 `json:"delta" yaml:"delta"`
	Counts Counts  `json:"counts" yaml:"counts"`
	// These are the overall figures of those metrics, whichever was used. They need a reference.
	Defined  *Figure `json:"defined,omitempty" yaml:"defined,omitempty"`
	Live     *Figure `json:"live,omitempty" yaml:"live,omitempty"`
	Stepping *Figure `json:"stepping,omitempty" yaml:"stepping,omitempty"`
	// SteppingCause is the function that lost the most lines to step on, if Stepping fell and any did.
	SteppingCause *SteppingLoss `json:"stepping_cause,omitempty" yaml:"stepping_cause,omitempty"`
	// Changes are sorted by Delta, so the worst is first. With a reference, the falls are sorted among
	// themselves by the Delta of Live and then of Defined, and so are the rises. Minor ones are below MinChange.
	Changes []*Change `json:"changes" yaml:"changes"`
	Minor   []*Change `json:"minor_changes" yaml:"minor_changes"`
	// Causes are the few variables that lower the overall figure most, if Delta is negative.
	Causes []Cause `json:"causes,omitempty" yaml:"causes,omitempty"`
	// Unchanged needs Options.Maps.
	Unchanged []*Change `json:"unchanged,omitempty" yaml:"unchanged,omitempty"`
	// OnlyOld and OnlyNew have code in one build only, so their variables are not compared.
	OnlyOld []Function `json:"functions_only_in_old" yaml:"functions_only_in_old"`
	OnlyNew []Function `json:"functions_only_in_new" yaml:"functions_only_in_new"`
	// These are nil unless trees were compared. Binaries are the pairs that were read, and the next two name the files without a partner.
	Binaries     []Binary       `json:"binaries,omitzero" yaml:"binaries,omitempty"`
	FilesOnlyOld []string       `json:"files_only_in_old,omitzero" yaml:"files_only_in_old,omitempty"`
	FilesOnlyNew []string       `json:"files_only_in_new,omitzero" yaml:"files_only_in_new,omitempty"`
	Skipped      []tree.Skipped `json:"skipped,omitempty" yaml:"skipped,omitempty"`

	oldChanges, newChanges changeIndex
}

// Side describes one build.
type Side struct {
	Path          string          `json:"path" yaml:"path"`
	Arch          string          `json:"arch" yaml:"arch"`
	BuildID       string          `json:"build_id,omitempty" yaml:"build_id,omitempty"`
	Producers     []string        `json:"producers" yaml:"producers"`
	MetricVersion int             `json:"metric_version" yaml:"metric_version"`
	Options       report.Settings `json:"options,omitzero" yaml:"options,omitempty"`
	// Percent is the overall figure, over what was compared. Totals are over the whole build.
	Percent            float64                   `json:"percent" yaml:"percent"`
	Totals             report.Totals             `json:"totals" yaml:"totals"`
	InvalidExpressions report.InvalidExpressions `json:"invalid_expressions,omitzero" yaml:"invalid_expressions,omitempty"`
	Problems           []report.Problem          `json:"problems,omitempty" yaml:"problems,omitempty"`
	MoreProblems       uint64                    `json:"more_problems,omitempty" yaml:"more_problems,omitempty"`
	// SavedWithoutLines tells that the metric fell back to Bits because this side is a report that was saved without its lines.
	SavedWithoutLines bool `json:"-" yaml:"-"`
}

// Counts counts source variables.
type Counts struct {
	// Matched are in both builds. A lost or gained variable may be in one only.
	Matched   int `json:"matched" yaml:"matched"`
	Regressed int `json:"regressed" yaml:"regressed"`
	Improved  int `json:"improved" yaml:"improved"`
	Lost      int `json:"lost" yaml:"lost"`
	Gained    int `json:"gained" yaml:"gained"`
	Minor     int `json:"minor" yaml:"minor"`
	Unchanged int `json:"unchanged" yaml:"unchanged"`
	// NotCompared are in a function that both builds have, but on no line that both have code for
	// and that the metric averages over.
	NotCompared int `json:"not_compared" yaml:"not_compared"`
	// Rescored are among Unchanged. Their figures differ, but only since the sides have different metric versions.
	Rescored int `json:"rescored,omitempty" yaml:"rescored,omitempty"`
}

// Status is the direction of a change.
type Status string

// The statuses.
const (
	Regressed Status = "regressed"
	Improved  Status = "improved"
	Lost      Status = "lost"   // it fell to 0%
	Gained    Status = "gained" // it rose from 0%
	Unchanged Status = "unchanged"
)

// Change compares one source variable. Names and lines are as in the new build, if it has the variable.
type Change struct {
	Name       string  `json:"name" yaml:"name"`
	Function   string  `json:"function" yaml:"function"`
	Status     Status  `json:"status" yaml:"status"`
	OldPercent float64 `json:"old_percent" yaml:"old_percent"`
	NewPercent float64 `json:"new_percent" yaml:"new_percent"`
	Delta      float64 `json:"delta" yaml:"delta"`
	// Lines is the number that were compared.
	Lines       int             `json:"lines,omitempty" yaml:"lines,omitempty"`
	Kind        report.Kind     `json:"kind" yaml:"kind"`
	Type        string          `json:"type,omitempty" yaml:"type,omitempty"`
	Decl        report.Position `json:"decl,omitzero" yaml:"decl,omitempty,flow"`
	LinkageName string          `json:"linkage_name,omitempty" yaml:"linkage_name,omitempty"`
	// Binary is the name of its file, in a comparison of trees.
	Binary string `json:"binary,omitempty" yaml:"binary,omitempty"`
	// Defined and Live are its figures by those metrics. They need a reference, and lines in those states.
	Defined *Figure `json:"defined,omitempty" yaml:"defined,omitempty,flow"`
	Live    *Figure `json:"live,omitempty" yaml:"live,omitempty,flow"`
	// Details say what happened, with the largest part of the change first.
	Details []Detail `json:"details,omitempty" yaml:"details,omitempty"`
	// Old and New are where to look for the first detail. One is nil if that build lacks the variable.
	Old *Instance `json:"old,omitempty" yaml:"old,omitempty"`
	New *Instance `json:"new,omitempty" yaml:"new,omitempty"`
	// Rows has the maps line by line. It needs Options.Maps, and lines in each build that has the variable.
	Rows []Row `json:"-" yaml:"-"`

	weight float64 // in lines or bytes
}

// Detail is one thing that happened to a variable.
type Detail struct {
	Text string `json:"text" yaml:"text"`
	// Fields is empty for the whole variable.
	Fields []string `json:"fields,omitempty" yaml:"fields,omitempty,flow"`
	// Was and Now are Undefined for no location. Partly tells that this holds at only some addresses.
	Was    report.PlaceKind `json:"was" yaml:"was"`
	Now    report.PlaceKind `json:"now" yaml:"now"`
	Partly bool             `json:"partly,omitempty" yaml:"partly,omitempty"`
	File   string           `json:"file,omitempty" yaml:"file,omitempty"`
	Lines  []int            `json:"lines,omitempty" yaml:"lines,omitempty,flow"`

	name      string   // of the variable
	elsewhere bool     // the lines are not in the file that declares it
	spans     [][2]int // runs of Lines, which bridge the lines that were not compared
}

// Instance is one copy of a variable in one build, and a PC at which it shows the change.
type Instance struct {
	PC   report.Address `json:"pc,omitempty" yaml:"pc,omitempty"`
	DIE  report.Address `json:"die" yaml:"die"`
	Unit string         `json:"unit,omitempty" yaml:"unit,omitempty"`
	// InlinedInto is the out-of-line function that holds the instance.
	InlinedInto string `json:"inlined_into,omitempty" yaml:"inlined_into,omitempty"`
	// Instances counts all of the variable's. With Options.Maps, Maps has the first MaxMaps.
	Instances int           `json:"instances" yaml:"instances"`
	Maps      []InstanceMap `json:"maps,omitempty" yaml:"maps,omitempty"`
}

// InstanceMap is where one instance of a variable is.
type InstanceMap struct {
	DIE         report.Address `json:"die" yaml:"die"`
	InlinedInto []report.Call  `json:"inlined_into,omitempty" yaml:"inlined_into,omitempty,flow"`
	Scope       []report.Span  `json:"scope,omitempty" yaml:"scope,omitempty,flow"`
	Ranges      []report.Range `json:"ranges,omitempty" yaml:"ranges,omitempty"`
}

// Function is a function that has code in one build only.
type Function struct {
	Function    string          `json:"function" yaml:"function"`
	LinkageName string          `json:"linkage_name,omitempty" yaml:"linkage_name,omitempty"`
	Decl        report.Position `json:"decl,omitzero" yaml:"decl,omitempty,flow"`
	Variables   int             `json:"variables" yaml:"variables"`
	// Binary is the name of its file, in a comparison of trees.
	Binary string `json:"binary,omitempty" yaml:"binary,omitempty"`
}

// Regressions is the number of variables that got worse by at least MinChange.
func (r *Result) Regressions() int { return r.Counts.Regressed + r.Counts.Lost }

// Compared reports whether the builds had anything to compare. If not, the figures mean nothing.
func (r *Result) Compared() bool { return len(r.Changes)+len(r.Minor)+r.Counts.Unchanged > 0 }

// OldChange takes a variable of the old report, and returns the change of its source variable. That
// may be Unchanged, and is nil if it was not compared. It may be called concurrently.
func (r *Result) OldChange(v *report.Variable) *Change { return r.oldChanges.find(v) }

// NewChange is OldChange for a variable of the new build.
func (r *Result) NewChange(v *report.Variable) *Change { return r.newChanges.find(v) }
