package elfdw

import "math"

// Language is a family of source languages.
type Language uint8

// The languages whose conventions matter here.
const (
	LanguageUnknown Language = iota // the unit does not say
	LanguageC
	LanguageCPlusPlus
	LanguageRust
	LanguageGo
	LanguageFortran
	LanguageOther
)

// languageOf reads a DW_LANG_* code: those of DWARF 5, table 7.17, and those registered since.
func languageOf(code value) Language {
	switch code.number {
	case 0:
		return LanguageUnknown
	case 0x01, 0x02, 0x0c, 0x1d, 0x2c, 0x3e:
		return LanguageC
	case 0x04, 0x19, 0x1a, 0x21, 0x2a, 0x2b, 0x3a:
		return LanguageCPlusPlus
	case 0x1c:
		return LanguageRust
	case 0x16:
		return LanguageGo
	case 0x07, 0x08, 0x0e, 0x22, 0x23, 0x2d, 0x3f:
		return LanguageFortran
	}
	return LanguageOther
}

// languageOtherFromOne is a marker for reading a unit, whose Language is LanguageOther: its arrays
// start at 1. It travels as a Language so that dwz's partial units take it from their importer.
const languageOtherFromOne Language = math.MaxUint8 - 1

// conventionsOf returns the language in which to read a unit with a DW_LANG_* code.
func conventionsOf(code value) Language {
	const (
		ada83, ada95, ada2005, ada2012 = 0x03, 0x0d, 0x2e, 0x2f
		cobol74, cobol85               = 0x05, 0x06
		pascal83, modula2, modula3     = 0x09, 0x0a, 0x17
		pli, julia                     = 0x0f, 0x1f
	)
	switch code.number {
	case ada83, ada95, ada2005, ada2012, cobol74, cobol85, pascal83, modula2, modula3, pli, julia:
		return languageOtherFromOne
	}
	return languageOf(code)
}

// defaultLowerBound returns the first index of an array that does not state one (DWARF 5, table 7.17).
func (l Language) defaultLowerBound() int64 {
	if l == LanguageFortran || l == languageOtherFromOne {
		return 1
	}
	return 0
}

// hasFlatNamespace reports whether the language has no namespaces or methods to nest entries in.
func (l Language) hasFlatNamespace() bool { return l == LanguageC || l == LanguageGo }
