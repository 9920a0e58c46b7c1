package report

// Tally returns the sums behind the [Summary.Totals] of the last pass. Merging those of several
// reports gives their exact totals.
func (r *Report) Tally() Tally { return r.account.tally }
