package elfdw

import "iter"

// Inlined yields the calls that are inlined directly into the instance, whether or not they have
// variables. It has them all once the walk of the unit has passed the instance.
func (in *Instance) Inlined() iter.Seq[*Instance] {
	return func(yield func(*Instance) bool) {
		for call := in.firstCall; call != nil; call = call.nextCall {
			if !yield(call) {
				return
			}
		}
	}
}
