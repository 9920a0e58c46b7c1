package elfdw

// CoroutinePart returns the instance's own name if it is the actor or the destroyer of a coroutine from
// GCC, for which [Instance.Function] gives the ramp.
func (in *Instance) CoroutinePart() (name string, ok bool) {
	own := in.Entry.abstract()
	if own.ramp() == own {
		return "", false
	}
	return own.QualifiedName(), true
}
