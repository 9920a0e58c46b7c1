// Package outline lets a consumer take the variables of a binary one at a time, as they are
// worked out. They are short-lived and may be partial, so this is no part of the API of package
// report, whose Variable is V here.
package outline

// Sink takes the variables of one unit.
type Sink[V any] interface {
	// Add takes a variable, which is reused, with all its lists, when Add returns. The instances of
	// one declaration share a number, which counts from 0, or is -1 if the report wants no names.
	// sameLines tells that its Lines differ only in Percent from the last that were given. Twin is not set.
	Add(v *V, declaration int, sameLines bool)
	// SetTwins gives the Twin of each declaration, which only the whole unit shows.
	SetTwins(twin func(declaration int) int)
	// Deliver is called last: for one sink at a time, and in file order.
	Deliver()
}

// Outlet is embedded in a report.
type Outlet[V any] struct{ newSink func() Sink[V] }

type report[V any] interface{ outlet() *Outlet[V] }

func (o *Outlet[V]) outlet() *Outlet[V] { return o }

// Divert has a report send the variables of a binary to sinks, and leave its batches empty.
// newSink is called concurrently. A saved report is not affected.
//
// The sinks get an outline. Variables outside functions are skipped, SizeBits is not set, InlinedInto
// names only the out-of-line function, and a map that has the whole variable in one place gives only its Kind.
func Divert[V any](r report[V], newSink func() Sink[V]) { r.outlet().newSink = newSink }

// Sinks returns what was given to Divert, or nil.
func Sinks[V any](o *Outlet[V]) func() Sink[V] { return o.newSink }
