package elfdw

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

// hasFlatNamespace reports whether the language has no namespaces or methods to nest entries in.
func (l Language) hasFlatNamespace() bool { return l == LanguageC || l == LanguageGo }
