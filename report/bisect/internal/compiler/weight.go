package compiler

import (
	"regexp"
	"sync"
)

// lazily compiles a large expression at its first use, so that programs that never bisect start sooner.
func lazily(expression string) func() *regexp.Regexp {
	return sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(expression) })
}

var (
	// usualSuspects rewrite or delete most of the code that they see, so coverage moves most often there.
	usualSuspects = lazily(`(?i)^(?:tree-(?:einline|ccp1|forwprop1|esra|fre1|evrp|dse1|cddce1|ivopts)|ipa-(?:sra|inline)` +
		`|(?:sroa|instcombine|simplifycfg|early-?cse|inliner?|indvars|indvarsimplify|loop-?(?:rotate|unroll|vectorize))(?:pass)?|loop strength reduction)$`)
	// bookkeepers only gather facts, or put code into the form that the next pass wants.
	bookkeepers = lazily(`(?i)attr|analysis|lcssa|openmp|modref|pure-const|profile|annotation|warn`)
)

// Weight rates how likely the step is to change the coverage of a variable in the code that it works on.
func (s *Step) Weight() float64 {
	switch {
	case s.Required && s.Function != "": // instruction selection
		return 5
	case usualSuspects().MatchString(s.Pass):
		return 4
	case bookkeepers().MatchString(s.Pass):
		return 0.25
	}
	return 1
}
