package check

import "github.com/dwloc/dwloc/report/internal/machinecode"

// Evidence is the kind of fact that a finding rests on.
type Evidence string

// The kinds of evidence.
const (
	ByDebugInfo         Evidence = "debug-info"         // the debug information contradicts itself or the standard
	ByCode              Evidence = "code"               // instructions of the function, or of its callee
	ByCallingConvention Evidence = "calling-convention" // the callee's DW_AT_calling_convention, or that clang gave it none
	ByPointerType       Evidence = "pointer-type"       // the same, on the type of the pointer that is called
	BySymbol            Evidence = "symbol"             // the flags, version or name of the callee's symbol
	ByProducer          Evidence = "producer"           // the compiler and its options leave one answer
	ByCaller            Evidence = "caller"             // the caller's arguments, frame or other locations show the convention
)

func evidenceOf(basis machinecode.Basis) Evidence {
	return [...]Evidence{
		machinecode.ByCode: ByCode, machinecode.ByAttribute: ByCallingConvention, machinecode.ByPointerType: ByPointerType,
		machinecode.BySymbol: BySymbol, machinecode.ByProducer: ByProducer, machinecode.ByCaller: ByCaller,
	}[basis]
}
