package compiler

import "github.com/dwloc/dwloc/internal/lazy"

var (
	// usualSuspects rewrite or delete most of the code that they see, so coverage moves most often there.
	usualSuspects = lazy.Regexp(`(?i)^(?:tree-(?:einline|ccp1|forwprop1|esra|fre1|evrp|dse1|cddce1|ivopts)|ipa-(?:sra|inline)` +
		`|(?:sroa|instcombine|simplifycfg|early-?cse|inliner?|indvars|indvarsimplify|loop-?(?:rotate|unroll|vectorize))(?:pass)?|loop strength reduction)$`)
	// bookkeepers only gather facts, or put code into the form that the next pass wants.
	bookkeepers = lazy.Regexp(`(?i)attr|analysis|lcssa|openmp|modref|pure-const|profile|annotation|warn`)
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
