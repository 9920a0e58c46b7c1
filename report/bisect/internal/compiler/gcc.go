package compiler

import (
	"context"
	"errors"
	"slices"
	"strings"

	"github.com/dwloc/dwloc/internal/lazy"
	"github.com/dwloc/dwloc/report/bisect/internal/command"
)

// gccPass is a line of -fdump-passes.
type gccPass struct {
	name string
	// runs tells that it is on, and so is every pass that holds it.
	runs bool
	// holdsOthers tells that disabling it would disable the passes under it.
	holdsOthers bool
}

var gccPassLine = lazy.Regexp(`(?m)^( +)(\S.*?) *: +(ON|OFF)(, FORCED_ON|, FORCED_OFF)?`)

// listedOff are passes that GCC lists as off because it asks about an empty function, before register allocation.
var listedOff = []string{
	"*all-postreload", "*all-late_compilation", "tree-no_loop", "tree-ehcleanup1", "tree-ehcleanup2", "rtl-postreload", "rtl-gcse2",
}

// gccNeeds matches the passes that do not run at -O0 and must not be disabled. They set up or finish
// what others need, lower what the back end cannot take, only warn, or write the locations.
var gccNeeds = lazy.Regexp(`^(?:` +
	`tree-(?:nothrow|early_objsz|objsz|e?alias|fix_loops|loopinit|loopdone|ompexpssa|veclower2|cplxlower|switchlower|crited|profile_estimate` +
	`|waccess|walloca|wrestrict|warn-printf|early_uninit|uninit|post_ipa_warn|asan|tsan|sancov)` +
	`|ipa-profile_estimate|rtl-(?:dfinit|loop2_init|loop2_done|init-regs|split|vartrack))\d*$`)

// simpleForms has the options that reduce a pass that cannot be disabled to the least that it must do.
var simpleForms = map[string][]string{
	"tree-einline":         {"-fno-early-inlining"}, // It still inlines what is marked always_inline.
	"rtl-expand":           {"-fno-tree-ter"},
	"rtl-pro_and_epilogue": {"-fno-shrink-wrap"},
	"rtl-jump2":            {"-fno-crossjumping"},
}

// optionalAnyway are passes that can be disabled although they run at -O0 or hold others.
var optionalAnyway = []string{inlining, "tree-vect"}

// finishedBy maps a pass to a later one without which GCC crashes on what it leaves. Its step comes after that one's.
var finishedBy = map[string]string{"tree-ifcvt": "tree-vect", "rtl-bbpart": "rtl-bbro"}

// inlining is allowed before the other passes over the whole unit, because it is what points calls at
// the clones that they make. Without it the object calls functions that it no longer has.
const inlining = "ipa-inline"

// loopHeaderCopying is allowed first, because it gives loops the shape that they have in the end.
// Without it, the jump into a loop keeps the first value of a variable in view after a pass has
// deleted the variable, and this pass would take the blame for removing that jump.
const loopHeaderCopying = "tree-ch2"

func (r *Runner) listGCC(ctx context.Context, c *command.Command) (*Pipeline, error) {
	optimised, err := r.listing(ctx, c, "-fdump-passes")
	if err != nil {
		return nil, err
	}
	// Some code does not compile at -O0. The list for an empty C file is nearly the same.
	unoptimised, err := r.listing(ctx, c, "-O0", "-fdump-passes")
	if _, failed := errors.AsType[*Failure](err); failed {
		unoptimised, err = r.run(ctx, c, slices.Concat(c.Program, []string{"-fdump-passes", "-S", "-x", "c", "-", "-o", "-"}))
	}
	if err != nil {
		return nil, err
	}
	return gccPipeline(parseGCC(optimised), parseGCC(unoptimised))
}

func parseGCC(printed string) []gccPass {
	const indent = 3
	var passes []gccPass
	runsAtDepth := []bool{true}
	for _, line := range gccPassLine().FindAllStringSubmatch(printed, -1) {
		name, depth := line[2], max(len(line[1])/indent, 1)
		if depth >= len(runsAtDepth) && len(passes) > 0 {
			passes[len(passes)-1].holdsOthers = true
		}
		on := line[3] == "ON" || slices.Contains(listedOff, name)
		if line[4] != "" { // by an option of the command's own
			on = strings.HasSuffix(line[4], "_ON")
		}
		runsAtDepth = runsAtDepth[:min(depth, len(runsAtDepth))]
		runs := on && runsAtDepth[len(runsAtDepth)-1]
		runsAtDepth = append(runsAtDepth, runs)
		passes = append(passes, gccPass{name: name, runs: runs})
	}
	return passes
}

// gccPipeline makes a step of each pass that only optimises. What runs at -O0 too is taken to be
// needed, which holds for any version and target.
func gccPipeline(optimised, unoptimised []gccPass) (*Pipeline, error) {
	needed := map[string]bool{}
	for _, pass := range unoptimised {
		needed[pass.name] = pass.runs && !slices.Contains(listedOff, pass.name)
	}
	p := &Pipeline{family: GCC}
	for _, pass := range optimised {
		isOptional := !needed[pass.name] && !pass.holdsOthers && !gccNeeds().MatchString(pass.name)
		switch {
		case !pass.runs || strings.HasPrefix(pass.name, "*"): // Options cannot name those with a star.
		case simpleForms[pass.name] != nil:
			p.Steps = append(p.Steps, Step{Pass: pass.name, Required: true, off: simpleForms[pass.name]})
		case isOptional || slices.Contains(optionalAnyway, pass.name):
			p.Steps = append(p.Steps, Step{Pass: pass.name, off: []string{"-fdisable-" + pass.name}})
		default:
			p.AlwaysRun = append(p.AlwaysRun, pass.name)
		}
	}
	if len(p.Steps) == 0 {
		return nil, errors.New("GCC listed no pass for -fdump-passes")
	}
	for early, late := range finishedBy {
		if index := p.indexOf(late); index >= 0 {
			p.move(early, index)
		}
	}
	p.move(inlining, slices.IndexFunc(p.Steps, func(s Step) bool { return strings.HasPrefix(s.Pass, "ipa-") }))
	p.move(loopHeaderCopying, 0)
	return p, nil
}

func (p *Pipeline) indexOf(pass string) int {
	return slices.IndexFunc(p.Steps, func(s Step) bool { return s.Pass == pass })
}

// move gives the step of a pass, if there is one, another index.
func (p *Pipeline) move(pass string, to int) {
	if from := p.indexOf(pass); from >= 0 {
		step := p.Steps[from]
		p.Steps = slices.Insert(slices.Delete(p.Steps, from, from+1), to, step)
	}
}
