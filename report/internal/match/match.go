// Package match pairs the functions, variables and source lines of two builds of one program.
// docs/diff.md gives the rules.
//
// [Read] gathers the instances of each source variable of a report, inlined ones included, and adds
// up their coverage. [Pair] pairs the functions of two such builds, and each [FunctionPair] then
// pairs its variables and lines. [Build.Find] leads from any instance to its source variable.
package match

import "github.com/dwloc/dwloc/internal/intern"

// Matching has each function of two builds once, in source order.
type Matching struct {
	Functions        []*FunctionPair
	OnlyOld, OnlyNew []*Function
}

// FunctionPair is one function of the source in two builds. The pairs of a build share scratch
// space, so their methods must not be called concurrently.
type FunctionPair struct {
	Old, New *Function

	*matcher
	own      route // from the old function's file to the new one's, which other functions need not follow
	lastFile intern.Number
	last     route // from lastFile
}

// Pair pairs the functions of two builds. A build may be paired with several others, one at a time.
func Pair(older, newer *Build) *Matching {
	if older.bridge != nil {
		older.bridge.admitFolded(newer.bridge)
		newer.bridge.admitFolded(older.bridge)
		older.startIndexing()
		newer.startIndexing()
	}
	older.indexing.Wait()
	newer.indexing.Wait()
	m := matchFunctions(older, newer)
	matching := &Matching{OnlyOld: unpaired(older), OnlyNew: unpaired(newer)}
	for _, f := range older.functions {
		if f.partner != nil {
			matching.Functions = append(matching.Functions, m.newFunctionPair(f, f.partner))
		}
	}
	return matching
}
