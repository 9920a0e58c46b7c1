package findingview

import (
	"github.com/dwloc/dwloc/report/check"
	"github.com/dwloc/dwloc/report/verify"
)

// effects says, for each rule, what the fault means to someone who debugs the program.
var effects = map[string]string{
	check.ClobberedByCall:      "After the call, a debugger shows whatever the callee left in the register, instead of saying that the variable is optimised out.",
	check.CallValueClobbered:   "A debugger recovers the callee's entry values from the call site, so it shows a wrong value for a parameter.",
	check.BeforeFrame:          "While the stack grows, a debugger reads the variable from a frame or a register that does not hold it.",
	check.WiderThanRegister:    "The location does not say where the rest of the variable is, so a debugger fails or fills it from another register.",
	check.FieldsDiffer:         "A debugger shows the value of one field for the other too.",
	check.PieceOverflow:        "The location describes bits that the variable does not have, so a debugger may reject it or misplace its parts.",
	check.PieceExceedsRegister: "The location asks for more bits than the register has, so a debugger fails or reads on into another register.",
	check.PieceMisaligned:      "A debugger lays the pieces end to end, and so shows wrong values for the fields after the padding.",
	check.OverlapDisagrees:     "The value that a debugger shows depends on which of the overlapping list entries it takes.",
	check.ReversedRange:        "The entry holds nowhere, and a debugger may reject the whole list.",
	check.Malformed:            "A debugger cannot evaluate the location, and reports an error for the variable.",
	check.UnknownRegister:      "A debugger cannot read the register, and reports an error for the variable.",
	check.DanglingPointer:      "A debugger that follows the reference finds no location or value there.",
	check.FieldsSharePlace:     "If the two fields ever differ in this range, a debugger shows a wrong value for one of them.",
	check.OutsideFunction:      "Debuggers look only inside the function, but a tool that trusts the list attributes other code to the variable.",
	check.MidInstruction:       "No program stops at such an address, so the bound is wrong, and the location may start or end too early or too late.",
	check.MissingAtEntry:       "A breakpoint or a probe on the function cannot show the argument, although the calling convention says where it is.",
	check.UnrecoverableEntryValue: "The location counts as coverage, but a debugger has no caller from which to recover the value, " +
		"and says that the variable is optimised out.",
	verify.WrongValue: "The optimised build was run beside an unoptimised one, and its debug information gave a value that the variable never had there.",
	verify.StaleValue: "The optimised build was run beside an unoptimised one, and its debug information gave a value that the variable has at another time.",
}

// fullDescription says what a rule finds, and what comes of it.
func fullDescription(rule check.Rule) string {
	if effect := effects[rule.Name]; effect != "" {
		return rule.Summary + ". " + effect
	}
	return rule.Summary + "."
}

// help adds what to do about a finding. The command is the one that made it.
func help(rule check.Rule, command string) string {
	return fullDescription(rule) + "\n\nThe finding is about the debug information that the compiler wrote, not about the source. " +
		"`dwloc show BINARY PC` shows the location beside the code, and `dwloc bisect` looks for the compiler pass that is responsible. " +
		"To accept the findings that there are, save the output of `dwloc " + command + "` and pass it as `--baseline`. " +
		"`--ignore " + rule.Name + "` turns the rule off."
}
