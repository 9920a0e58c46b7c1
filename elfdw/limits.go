package elfdw

// Limits, far above what compilers produce. docs/inputs.md lists them.
const (
	maxAttributes  = 1024    // of one entry
	maxNesting     = 1024    // of entries, of imported units, and of types inside types
	maxChain       = 64      // of abstract origins and specifications
	maxNameBytes   = 4096    // of a name; longer ones are cut
	maxStringBytes = 1 << 16 // of any other string; longer ones are cut
	maxScopeBytes  = 4 << 30
	maxTypeBits    = 1 << 60

	// A unit may leave out this many variables, and this many more for each of its bytes.
	maxOmitted, maxOmittedPerByte = 1 << 20, 4
	// Many variables may share one long scope or list, which would make the work quadratic in the
	// input. This bounds the address ranges of a unit's scopes, summed over its variables.
	maxScopeRanges, maxScopeRangesPerByte = 1 << 22, 4
	// This bounds the list entries that a unit decodes, beyond one for each byte of their section.
	maxSharedEntries = 1 << 22
)
