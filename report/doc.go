// Package report says, for every variable of a binary, which of its bits live where at every PC,
// and how much of it that covers.
//
// [Open] or [OpenReaderAt] starts a [Report], which is a stream: a header, the variables in file
// order, and a summary. Read it with [Report.Variables], in parallel with [Each], or save it with
// [Report.Write]. [Outline] is a lighter pass, and [Report.At] looks up single PCs.
// The fields of the model are the keys of the saved form, which
// docs/report.md describes; docs/metrics.md defines the figures.
//
// Slices and pointers in the model may be shared between variables, and must not be changed.
package report
