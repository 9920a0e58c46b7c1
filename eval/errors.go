package eval

import (
	"errors"
	"fmt"
)

// The reasons why an expression has no map. Test an [*Error] for them with [errors.Is].
var (
	// ErrInvalid means that the expression, or something that it refers to, is malformed.
	ErrInvalid = errors.New("invalid expression")
	// ErrUnsupported means that the expression may be valid, but that this package cannot describe its result.
	ErrUnsupported = errors.New("unsupported expression")
	// ErrLimit means that evaluation was stopped for taking too many steps or too much memory.
	ErrLimit = errors.New("expression over a limit")
)

// Limits, far above what compilers emit. docs/expressions.md lists them. Those on time grow with the
// expression, so that many short ones cannot cost more than one long one.
const (
	maxExtraSteps = 1 << 14 // operations run, beyond one for each byte of the expressions given
	maxStack      = 1 << 18
	maxNesting    = 64 // calls, entry values and run-time branches inside one another
	maxValueDepth = 2000
	maxValueBits  = 1024
	maxMappings   = 1 << 19
	maxBits       = 1 << 60 // of any size or offset

	// Work is counted in mappings copied, and in terms of the result.
	baseWork    = 1 << 16
	workPerByte = 1 << 9
	maxWork     = 1 << 24
)

// Error says which operation failed, and why.
type Error struct {
	// Operation is a name such as "DW_OP_piece", or "" if the operation is unknown.
	Operation string
	// Offset is that of the operation in its expression, in bytes.
	Offset int
	// Err is the cause: another *Error, if this operation ran an expression that failed.
	Err error
}

func (e *Error) Error() string {
	if e.Operation == "" {
		return fmt.Sprintf("at byte %d: %v", e.Offset, e.Err)
	}
	return fmt.Sprintf("%s at byte %d: %v", e.Operation, e.Offset, e.Err)
}

func (e *Error) Unwrap() error { return e.Err }

// classified makes an error match ErrInvalid, ErrUnsupported or ErrLimit without changing its text.
type classified struct {
	reason, cause error
}

func (c classified) Error() string   { return c.cause.Error() }
func (c classified) Unwrap() []error { return []error{c.reason, c.cause} }

// fail records the first error. Operations go on with harmless values, and the run stops after them.
func (m *machine) fail(reason error, format string, args ...any) {
	if m.err == nil {
		m.err = classified{reason, fmt.Errorf(format, args...)}
	}
}

// defect is a known fault of GCC's that leaves no doubt about what was meant.
type defect uint8

const (
	lateTLSOffset defect = iota + 1
	addressForTLSOffset
	invertedLoop
	bitwiseOnFloats
)

// Defect describes a known compiler fault that evaluation worked around, or returns "". The map then
// shows what the compiler meant, but a debugger will fail on the expression or print a wrong value.
func (m Map) Defect() string {
	if len(m) == 0 || m[0].origin == nil {
		return ""
	}
	return [...]string{
		lateTLSOffset:       "the offset of a thread-local comes after DW_OP_form_tls_address, not before it",
		addressForTLSOffset: "a thread-local is given by the address of its initial value, not by its offset",
		invertedLoop:        "the loop that counts set bits has its test the wrong way round",
		bitwiseOnFloats:     "a bitwise operation has floating-point operands",
	}[m[0].origin.defect]
}
