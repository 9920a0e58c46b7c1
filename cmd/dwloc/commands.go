package main

import "github.com/spf13/cobra"

func addCommands(root *cobra.Command, a *app) {
	root.AddCommand(newReportCommand(a), newStatsCommand(a), newDiffCommand(a), newCheckCommand(a), newVerifyCommand(a), newShowCommand(a), newHTMLCommand(a), newEvalCommand(a), newSizeCommand(a))
	root.AddCommand(newBisectCommand(a))
}
