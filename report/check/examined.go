package check

import (
	"maps"
	"slices"

	"github.com/dwloc/dwloc/report"
)

// Examined says which rules could not run, and how much of the code the others could look at.
type Examined struct {
	// NotRun is in the order of the rules' names. A rule that ran on some of the code is not in it.
	NotRun []Skipped `json:"not_run,omitempty" yaml:"not_run,omitempty"`
	// CodeBytes is the size of the functions that have variables. Of those, UndecodedBytes are no known
	// instruction, and OpaqueBytes are instructions of which only the size is known.
	CodeBytes      uint64 `json:"code_bytes" yaml:"code_bytes"`
	UndecodedBytes uint64 `json:"undecoded_bytes" yaml:"undecoded_bytes"`
	OpaqueBytes    uint64 `json:"opaque_bytes" yaml:"opaque_bytes"`
	// InDoubt counts the locations and call values that need a register to survive a call, where no evidence says whether it does.
	InDoubt uint64 `json:"in_doubt" yaml:"in_doubt"`
}

// Skipped is a rule that could not run.
type Skipped struct {
	Rule   string `json:"rule" yaml:"rule"`
	Reason string `json:"reason" yaml:"reason"`
}

// tally is what checking some variables yields besides findings. The zero value is empty.
type tally struct {
	codeBytes, decodedBytes, opaqueBytes uint64
	inDoubt                              uint64
	hadEvidence                          bool
	dismissed                            dismissals
	// skipped has, by rule, the reason why it could not run on some variable.
	skipped map[string]string
	// malformed lists the variables whose only problem in the report is a malformed location.
	malformed []report.Address
}

func (t *tally) skip(rule, reason string) {
	if t.skipped == nil {
		t.skipped = map[string]string{}
	}
	t.skipped[rule] = reason
}

func (t *tally) merge(other *tally) {
	t.codeBytes += other.codeBytes
	t.decodedBytes += other.decodedBytes
	t.opaqueBytes += other.opaqueBytes
	t.inDoubt += other.inDoubt
	for key := range other.dismissed {
		t.dismissed.add(key)
	}
	t.hadEvidence = t.hadEvidence || other.hadEvidence
	t.malformed = append(t.malformed, other.malformed...)
	for rule, reason := range other.skipped {
		// Batches finish in any order, so the choice among reasons must not depend on it.
		t.skip(rule, max(reason, t.skipped[rule]))
	}
}

// Examined describes the calls of [Checker.Check] so far.
func (c *Checker) Examined() Examined {
	c.mu.Lock()
	defer c.mu.Unlock()
	t := &c.total
	e := Examined{CodeBytes: t.codeBytes, UndecodedBytes: t.codeBytes - t.decodedBytes, OpaqueBytes: t.opaqueBytes, InDoubt: t.inDoubt}
	for _, rule := range slices.Sorted(maps.Keys(t.skipped)) {
		needsCode := rule == CallValueClobbered || slices.Contains(rulesThatDecode(), rule)
		if !needsCode || t.decodedBytes == 0 {
			e.NotRun = append(e.NotRun, Skipped{rule, t.skipped[rule]})
		}
	}
	return e
}
