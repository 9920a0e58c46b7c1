package disasm

import "github.com/dwloc/dwloc/report/internal/machinecode"

// The names that report/check uses.
type (
	Program = machinecode.Program
	Code    = machinecode.Code
	Target  = machinecode.Target
)

// The kinds of target.
const (
	Local    = machinecode.Local
	Pointer  = machinecode.Pointer
	Unlinked = machinecode.Unlinked
)

// NewProgram returns the code of a file.
var NewProgram = machinecode.NewProgram
