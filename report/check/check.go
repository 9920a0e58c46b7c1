package check

import (
	"fmt"
	"slices"
	"sync"

	"github.com/dwloc/dwloc/elfdw"
	"github.com/dwloc/dwloc/internal/text"
	"github.com/dwloc/dwloc/loclist"
	"github.com/dwloc/dwloc/report"
	"github.com/dwloc/dwloc/report/disasm"
)

// Options says what to look for.
type Options struct {
	// Rules are all of them if it is nil.
	Rules []Rule
}

// Auditor checks the variables of one report, which needs [report.Options.Evidence]. It is safe for concurrent use.
type Auditor struct {
	severities map[string]Severity // of the rules that are on

	mu       sync.Mutex
	binaries map[*elfdw.File]*binary
}

// binary is what is known of one file as a whole.
type binary struct {
	*disasm.Program
	callSites func() *callSites
	effects   sync.Map // from effectQuestion to bool
}

// New returns an Auditor.
func New(options Options) *Auditor {
	if options.Rules == nil {
		options.Rules = Rules()
	}
	a := &Auditor{severities: map[string]Severity{}, binaries: map[*elfdw.File]*binary{}}
	for _, rule := range options.Rules {
		a.severities[rule.Name] = rule.Severity
	}
	return a
}

func (a *Auditor) wants(rule string) bool { return a.severities[rule] != "" }

func (a *Auditor) binary(f *elfdw.File) *binary {
	a.mu.Lock()
	defer a.mu.Unlock()
	if a.binaries[f] == nil {
		a.binaries[f] = &binary{Program: disasm.NewProgram(f), callSites: sync.OnceValue(func() *callSites { return readCallSites(f) })}
	}
	return a.binaries[f]
}

// Batch is what was found in some variables.
type Batch struct {
	// Findings are in the order of their variables.
	Findings []Finding
	Code     Examined
	// explained counts the report's problems that are no more than a malformed location.
	explained []report.Address
}

// Check audits the variables that [report.Each] gives to its work function, and must be called there.
func (a *Auditor) Check(variables []report.Variable) Batch {
	c := checker{Auditor: a, fingerprints: fingerprints{}, counted: map[*elfdw.Instance]bool{}}
	for i := range variables {
		if evidence := variables[i].Evidence(); evidence != nil {
			c.check(i, &variables[i], evidence)
		}
	}
	return c.Batch
}

// checker goes through one batch.
type checker struct {
	*Auditor
	Batch
	fingerprints fingerprints
	binary       *binary
	function     *function // nil for a variable that is in no code
	recent       function
	counted      map[*elfdw.Instance]bool // in Code

	index    int
	variable *report.Variable
	*report.Evidence
	firstFinding int // about this variable
}

func (c *checker) check(index int, v *report.Variable, evidence *report.Evidence) {
	c.index, c.variable, c.Evidence, c.firstFinding = index, v, evidence, len(c.Findings)
	if f := evidence.Variable.Unit().File(); c.binary == nil || c.binary.File != f {
		c.binary = c.Auditor.binary(f)
		c.noteMachine()
	}
	if c.function = nil; evidence.Variable.Instance != nil {
		c.function = c.functionOf(evidence.Variable.Instance.Body)
	}
	c.checkExpressions()
	c.checkPieces()
	c.checkOverlaps()
	c.checkRanges()
	c.checkCalls()
	c.checkEntry()
	c.checkEntryValues()
}

// add records a finding, or counts it if the variable has one like it.
func (c *checker) add(rule, cause string, pc uint64, format string, args ...any) {
	if !c.wants(rule) {
		return
	}
	own := c.Findings[c.firstFinding:]
	if i := slices.IndexFunc(own, func(f Finding) bool { return f.Rule == rule && f.cause == cause }); i >= 0 {
		own[i].More++
		return
	}
	v := c.variable
	f := Finding{
		Rule: rule, Severity: c.severities[rule], Name: v.Name, Function: v.Function, InlinedInto: v.InlinedInto, DIE: v.DIE,
		Position: positionOf(v), Unit: v.Unit, Member: v.Member,
		Message: text.Valid(fmt.Sprintf(format, args...)), Variable: c.index, cause: cause,
	}
	if c.function != nil {
		f.PC = new(report.Address(pc))
		if section, ok := c.binary.File.SectionAt(pc); ok && c.binary.File.Relocatable {
			f.Section, f.SectionPC = text.Valid(section.Name), new(report.Address(c.binary.Shown(pc)))
		}
	}
	f.Fingerprint = c.fingerprints.of(&f, v)
	c.Findings = append(c.Findings, f)
}

// span spells a range as objdump would show its addresses.
func (c *checker) span(r loclist.Range) string {
	start := c.binary.Shown(r.Start)
	return fmt.Sprintf("[%#x, %#x)", start, start+r.End-r.Start)
}

// bits spells a size in bytes where it can.
func bits(n uint64) string {
	if n%8 == 0 {
		return text.Count(n/8, "byte")
	}
	return text.Count(n, "bit")
}

// part names some bits of the variable.
func (c *checker) part(start, end uint64) string {
	size, _ := c.Type.Bits()
	if fields := c.Type.Fields(start, end); fields != "" {
		return fields
	} else if start == 0 && (end == 0 || end >= size) {
		return "the value"
	}
	return fmt.Sprintf("bits [%d, %d)", start, end)
}
