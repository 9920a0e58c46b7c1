package elfdw

// Limits, far above what compilers produce. docs/inputs.md lists them.
const (
	maxAttributes = 1024 // of one entry
	maxNesting    = 1024 // of entries, of imported units, and of types inside types
	maxChain      = 64   // of abstract origins and specifications
	maxNameBytes  = 4096 // of a type's name or a demangled one; longer ones are cut
	maxTypeBits   = 1 << 60

	// A unit may leave out this many variables, and this many more for each of its bytes.
	maxOmitted, maxOmittedPerByte = 1 << 20, 4
)
