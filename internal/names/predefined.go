package names

// IsPredefined reports whether a name is that of a static array which C and C++ compilers declare in each function.
func IsPredefined(name string) bool {
	return name == "__func__" || name == "__FUNCTION__" || name == "__PRETTY_FUNCTION__"
}
