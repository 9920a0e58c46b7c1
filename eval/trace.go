package eval

import (
	"fmt"
	"strings"

	"github.com/dwloc/dwloc/eval/internal/ops"
	"github.com/dwloc/dwloc/eval/internal/sym"
)

// Step is the state after one operation. A run-time branch, a call or an entry value is reported
// after the operations that it ran.
type Step struct {
	// Offset is that of the operation in its expression, in bytes.
	Offset int
	// Depth counts the calls, entry values and run-time branches around the operation.
	Depth int
	// Operation is written as by [Format].
	Operation string
	// Condition is what the enclosing run-time branches assume, or "".
	Condition string
	// Stack describes each entry, bottom first. Of a deep stack only the top is given, after "...".
	Stack []string
}

// Traces leave out the rest, so that they stay linear in the number of steps.
const (
	maxTracedEntries = 16
	maxTracedParts   = 16
	maxTraced        = 1 << 20 // bytes of text and mappings copied, in all
)

func (m *machine) trace(op *ops.Op) {
	step := Step{Offset: op.Offset, Depth: m.depth, Operation: ops.FormatOp(*op, &m.enc, m.arch), Stack: []string{}}
	var condition *sym.Expr
	for _, assumed := range m.assumed {
		condition = conjunction(condition, assumed)
	}
	if condition != nil {
		step.Condition = sym.Format(condition, m.arch)
	}
	entries := m.stack
	if len(entries) > maxTracedEntries {
		entries = entries[len(entries)-maxTracedEntries:]
		step.Stack = []string{"..."}
	}
	// Describe the stack on a copy of the machine, so that tracing does not use up the work limit.
	observer := *m
	observer.work = maxWork
	for _, e := range entries {
		text := observer.describe(e)
		step.Stack = append(step.Stack, text)
		m.traced += len(text)
	}
	m.traced += len(step.Operation) + len(step.Condition) + maxWork - observer.work
	if m.traced > maxTraced {
		step.Stack = []string{"(the trace is too long, and stops here)"}
	}
	m.ctx.Trace(step)
}

func (m *machine) describe(e entry) string {
	switch {
	case e.location != nil:
		return m.describeLocation(e.location)
	case e.typ == m.generic:
		return sym.Format(sym.Narrow(e.value, e.typ.Bits), m.arch)
	}
	return fmt.Sprintf("%s as %v", sym.FormatAs(e.as(e.value.Width, false), e.typ, m.arch), e.typ)
}

func (m *machine) describeLocation(l *location) string {
	m.size = unbounded
	var parts []string
	for _, mapping := range m.finish(l) {
		if len(parts) == maxTracedParts {
			parts = append(parts, "...")
			break
		}
		if !l.compound {
			return mapping.describePlace()
		}
		parts = append(parts, mapping.String())
	}
	if l.compound && l.remaining() == 0 {
		parts = nil
	}
	return "{" + strings.Join(parts, ", ") + "}"
}
