package names

// Brief leaves the template arguments out of a name that is so long that it would drown a message.
func Brief(name string) string {
	const longest = 60
	if len(name) > longest {
		return WithoutArguments(name)
	}
	return name
}
