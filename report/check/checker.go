package check

import (
	"fmt"
	"slices"
	"sync"

	"github.com/dwloc/dwloc/elfdw"
	"github.com/dwloc/dwloc/internal/baseline"
	"github.com/dwloc/dwloc/internal/text"
	"github.com/dwloc/dwloc/loclist"
	"github.com/dwloc/dwloc/report"
	"github.com/dwloc/dwloc/report/internal/machinecode"
)

// Options says what to look for.
type Options struct {
	// Rules are those to run, as from [Select]. If it is nil, all run.
	Rules []Rule
}

// Checker checks variables batch by batch, for a caller that makes its own pass over a report. The
// report needs [report.Options.Evidence]. A Checker is safe for concurrent use.
type Checker struct {
	severities map[string]Severity // of the rules that are on

	mu       sync.Mutex
	binaries map[*elfdw.File]*binary
	total    tally
}

// binary is what is known of one file as a whole.
type binary struct {
	*machinecode.Calls
}

// New returns a Checker.
func New(options Options) *Checker {
	if options.Rules == nil {
		options.Rules = Rules()
	}
	c := &Checker{severities: map[string]Severity{}, binaries: map[*elfdw.File]*binary{}}
	for _, rule := range options.Rules {
		c.severities[rule.Name] = rule.Severity
	}
	return c
}

func (c *Checker) binary(f *elfdw.File) *binary {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.binaries[f] == nil {
		c.binaries[f] = &binary{machinecode.NewCalls(machinecode.NewProgram(f))}
	}
	return c.binaries[f]
}

// Check returns the findings about some variables, in their order. They are those that [report.Each]
// gives to its work function, and Check must be called there. Only [Run] checks call sites.
func (c *Checker) Check(variables []report.Variable) []Finding {
	batch := batchChecker{checker: c, counted: map[*elfdw.Instance]bool{}}
	for i := range variables {
		if evidence := variables[i].Evidence(); evidence != nil && !variables[i].ReferenceOnly {
			batch.check(i, &variables[i], evidence)
		}
	}
	setFingerprints(batch.findings)
	c.mu.Lock()
	defer c.mu.Unlock()
	c.total.merge(&batch.tally)
	return batch.findings
}

// setFingerprints numbers the findings of earlier revisions first, so that they keep the numbers that baselines have.
func setFingerprints(findings []Finding) {
	fingerprints := baseline.Fingerprints{}
	for since := 1; since <= revision; since++ {
		for i := range findings {
			if f := &findings[i]; f.since == since {
				f.Fingerprint = fingerprints.Next(f.fingerprintParts()...)
			}
		}
	}
}

// batchChecker is the state of one call of Check. The rules are its methods.
type batchChecker struct {
	checker  *Checker
	findings []Finding
	tally    tally
	binary   *binary
	function *function                // nil for a variable that is in no code
	recent   function                 // the one decoded last
	counted  map[*elfdw.Instance]bool // the functions whose code is in the tally

	// The variable that is being checked.
	index    int
	variable *report.Variable
	*report.Evidence
	firstFinding int // the index in findings at which its own start
}

func (c *batchChecker) check(index int, v *report.Variable, evidence *report.Evidence) {
	c.index, c.variable, c.Evidence = index, v, evidence
	c.firstFinding = len(c.findings)
	c.tally.hadEvidence = true
	if f := evidence.Variable.Unit().File(); c.binary == nil || c.binary.File != f {
		c.binary = c.checker.binary(f)
		c.skipRulesWithoutRegisterTable()
	}
	c.function = nil
	if evidence.Variable.Instance != nil {
		c.function = c.functionOf(evidence.Variable.Instance.Body)
	}
	c.checkExpressions()
	c.checkPieces()
	c.checkWidth()
	c.checkFields()
	c.checkOverlaps()
	c.checkRanges()
	c.checkCalls()
	c.checkStackGrowth()
	c.checkEntry()
	c.checkEntryValues()
}

func (c *batchChecker) wants(rule string) bool { return c.checker.severities[rule] != "" }

// fault is the kind of a finding.
type fault struct {
	rule, cause string
	evidence    Evidence
	since       int // the revision that first found it, if that is later than the rule's
}

// add records a finding that the debug information alone shows.
func (c *batchChecker) add(rule string, pc uint64, format string, args ...any) {
	c.addFault(fault{rule: rule, evidence: ByDebugInfo}, pc, format, args...)
}

// addFault records a finding, or only counts it if the variable has one with the same rule and cause.
func (c *batchChecker) addFault(kind fault, pc uint64, format string, args ...any) {
	if !c.wants(kind.rule) {
		return
	}
	since := max(kind.since, sinceOfRule(kind.rule))
	if c.Variable.Folding() != elfdw.NotFolded { // the first revision took folded code for discarded
		since = max(since, 2)
	}
	own := c.findings[c.firstFinding:]
	if i := slices.IndexFunc(own, func(f Finding) bool { return f.Rule == kind.rule && f.cause == kind.cause }); i >= 0 {
		own[i].More++
		own[i].since = min(own[i].since, since)
		return
	}
	f := c.newFinding(kind.rule, kind.cause)
	f.Message = text.Valid(fmt.Sprintf(format, args...))
	f.Evidence = kind.evidence
	f.since = since
	if f.ownNames != nil { // its file may be the ramp's, which no saved fingerprint has
		f.since = max(since, 2)
	}
	if c.function != nil {
		f.setPC(c.binary.File, pc)
	}
	c.findings = append(c.findings, f)
}

// dismiss records that the variable was weighed for a finding, and has none.
func (c *batchChecker) dismiss(rule, cause string) {
	f := c.newFinding(rule, cause)
	c.tally.dismissed.add(baseline.Stem(f.fingerprintParts()...))
}

func (c *batchChecker) newFinding(rule, cause string) Finding {
	v := c.variable
	f := Finding{
		Rule: rule, Severity: c.checker.severities[rule], Name: v.Name, Function: v.Function, InlinedInto: v.InlinedInto, DIE: v.DIE,
		Position: positionOf(v), Unit: v.Unit, Member: v.Member, Variable: c.index, cause: cause,
	}
	f.nameCoroutineParts(c.Variable.Instance)
	return f
}

// span formats a range as objdump would show its addresses.
func (c *batchChecker) span(r loclist.Range) string {
	start := c.binary.Shown(r.Start)
	return fmt.Sprintf("[%#x, %#x)", start, start+r.End-r.Start)
}

// bits formats a size, in bytes if it is a whole number of them.
func bits(n uint64) string {
	if n%8 == 0 {
		return text.Count(n/8, "byte")
	}
	return text.Count(n, "bit")
}

// part names some bits of the variable.
func (c *batchChecker) part(start, end uint64) string {
	size, _ := c.Type.Bits()
	if fields := c.Type.Fields(start, end); fields != "" {
		return fields
	}
	if start == 0 && (end == 0 || end >= size) {
		return "the value"
	}
	return fmt.Sprintf("bits [%d, %d)", start, end)
}
