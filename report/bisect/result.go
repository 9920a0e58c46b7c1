package bisect

import (
	"github.com/dwloc/dwloc/report"
	"github.com/dwloc/dwloc/report/check"
	"github.com/dwloc/dwloc/report/diff"
)

// Schema names the version of the YAML and JSON forms.
const Schema = "dwloc.bisect/1"

// RequiredPasses stands, as the name of a [Pass], for all those that run even when no step is allowed.
const RequiredPasses = "required passes"

// Result is what a search found. Encoded as JSON or YAML, it is a document of the [Schema].
type Result struct {
	Schema string `json:"schema" yaml:"schema"`
	// Compiler is "gcc" or "clang".
	Compiler        string          `json:"compiler" yaml:"compiler"`
	CompilerVersion string          `json:"compiler_version" yaml:"compiler_version"`
	Source          string          `json:"source" yaml:"source"`
	Options         report.Settings `json:"options,omitzero" yaml:"options,omitempty"`
	Until           string          `json:"until,omitempty" yaml:"until,omitempty"`
	// Metric is the figure that every percentage is. Percent is that of the finished build, over Variables of the source.
	Metric    Metric  `json:"metric" yaml:"metric"`
	Percent   float64 `json:"percent" yaml:"percent"`
	Variables int     `json:"variables" yaml:"variables"`
	// Culprit is one of Passes. It is nil in a ranking, and if nothing is lost.
	Culprit *Pass `json:"culprit,omitempty" yaml:"culprit,omitempty"`
	// Commands, Maps and Findings are about the culprit.
	Commands *Commands       `json:"commands,omitempty" yaml:"commands,omitempty"`
	Maps     []Maps          `json:"maps,omitempty" yaml:"maps,omitempty"`
	Findings []check.Finding `json:"findings,omitempty" yaml:"findings,omitempty"`
	// Passes lost coverage for good, the costliest first. With Until they brought a finding, the earliest first.
	Passes []Pass `json:"passes" yaml:"passes"`
	// Required is what [RequiredPasses] lost, if a step is the culprit. Otherwise that is among Passes.
	Required *Pass `json:"required,omitempty" yaml:"required,omitempty"`
	// Ranking adds up the Passes of each name, the costliest first. It is only in a ranking.
	Ranking []Cost `json:"ranking,omitempty" yaml:"ranking,omitempty"`
	// UnattributedPoints were lost in steps that the budget did not suffice to tell apart.
	UnattributedPoints float64 `json:"unattributed_points" yaml:"unattributed_points"`
	// Steps counts the runs of passes that can be left out, and Compilations all that was compiled.
	Steps        int `json:"steps" yaml:"steps"`
	Compilations int `json:"compilations" yaml:"compilations"`
	// AlwaysRun names the passes of GCC that were never disabled.
	AlwaysRun []string `json:"always_run,omitempty" yaml:"always_run,omitempty,flow"`
	// Notes say what was stepped over, and what else a reader should know.
	Notes []string `json:"notes,omitempty" yaml:"notes,omitempty"`
	// Complete tells that all of the finished build could be read.
	Complete     bool             `json:"complete" yaml:"complete"`
	Problems     []report.Problem `json:"problems,omitempty" yaml:"problems,omitempty"`
	MoreProblems uint64           `json:"more_problems,omitempty" yaml:"more_problems,omitempty"`
}

// Pass is one run of a pass.
type Pass struct {
	// Pass is the compiler's own name for it, or [RequiredPasses].
	Pass string `json:"pass" yaml:"pass"`
	// Function is the one that it worked on, if clang says so.
	Function string `json:"function,omitempty" yaml:"function,omitempty"`
	// Step counts from 1. It is 0 for RequiredPasses.
	Step int `json:"step" yaml:"step"`
	// Required tells that the pass cannot be skipped. Its step switches it from a simple form to the full one.
	Required bool `json:"required,omitempty" yaml:"required,omitempty"`
	// SteppedOver are the passes next to it that it cannot be told from, since the compiler fails if it stops between them.
	SteppedOver []string `json:"stepped_over,omitempty" yaml:"stepped_over,omitempty,flow"`
	// BeforePercent and AfterPercent are over all the variables that pass the filters.
	BeforePercent float64 `json:"before_percent" yaml:"before_percent"`
	AfterPercent  float64 `json:"after_percent" yaml:"after_percent"`
	// LostPoints is what it costs the finished build: the falls of single variables that no later pass undoes.
	LostPoints float64 `json:"lost_points" yaml:"lost_points"`
	// Variables are the worst of those that it lost, or those for which it brought a finding.
	Variables []Loss `json:"variables" yaml:"variables"`
}

// Loss is what one run of a pass did to a variable of the source, with all its instances.
type Loss struct {
	Name          string          `json:"name" yaml:"name"`
	Function      string          `json:"function" yaml:"function"`
	Decl          report.Position `json:"decl,omitzero" yaml:"decl,omitempty,flow"`
	BeforePercent float64         `json:"before_percent" yaml:"before_percent"`
	AfterPercent  float64         `json:"after_percent" yaml:"after_percent"`
	// LostPoints is its part of the pass's.
	LostPoints float64 `json:"lost_points" yaml:"lost_points"`
}

// Cost is what all the runs of one pass lost.
type Cost struct {
	Pass       string  `json:"pass" yaml:"pass"`
	Required   bool    `json:"required,omitempty" yaml:"required,omitempty"`
	Runs       int     `json:"runs" yaml:"runs"`
	LostPoints float64 `json:"lost_points" yaml:"lost_points"`
	// Variables are the worst losses of those runs.
	Variables []Loss `json:"variables" yaml:"variables"`
}

// Commands are lines for a POSIX shell. Each writes one file in the command's directory.
type Commands struct {
	// Before stops just short of the culprit, and After just past it. For [RequiredPasses], Before
	// compiles at -O0, and is "" if that fails.
	Before string `json:"before,omitempty" yaml:"before,omitempty"`
	After  string `json:"after" yaml:"after"`
	// Reference makes the unoptimised build, if one was used.
	Reference string `json:"reference,omitempty" yaml:"reference,omitempty"`
}

// Maps says where a variable is before and after the culprit.
type Maps struct {
	Name     string          `json:"name" yaml:"name"`
	Function string          `json:"function" yaml:"function"`
	Decl     report.Position `json:"decl,omitzero" yaml:"decl,omitempty,flow"`
	// Before and After have its first [diff.MaxMaps] instances. They are empty if it has no entry.
	Before []diff.InstanceMap `json:"before" yaml:"before"`
	After  []diff.InstanceMap `json:"after" yaml:"after"`
	// Rows has the same line by line, if the two builds have lines of the variable in common.
	Rows []diff.Row `json:"-" yaml:"-"`
}
