package filter

import "github.com/arcnlp/arcnlp/internal/ipm"

// An incumbent is the best verdict so far, with its iterate, in case nothing better comes.
type incumbent struct {
	verdict  ipm.Verdict
	snapshot ipm.Snapshot
	// seenFeasible rules out the verdict Infeasible.
	seenFeasible bool
}

func (b *incumbent) clear() { b.verdict, b.seenFeasible = ipm.Verdict{}, false }

// offer keeps a verdict and its iterate, unless the incumbent beats them.
func (b *incumbent) offer(verdict ipm.Verdict, it *ipm.Iterate) {
	if verdict.Status != ipm.EvaluationError && !b.beats(verdict, it) {
		b.verdict = verdict
		b.snapshot.Take(it)
	}
}

// qualify withdraws a verdict that earlier iterates contradict.
func (b *incumbent) qualify(verdict ipm.Verdict) ipm.Verdict {
	if verdict.Status == ipm.Infeasible && b.seenFeasible {
		return ipm.Verdict{Status: ipm.Failed, Reason: "the iterates left a feasible point and found no way back"}
	}
	return verdict
}

// betterPoint reports whether p is at least as good as q: by the objective if both are
// all but feasible, and otherwise by the infeasibility.
func betterPoint(p, q *ipm.Point) bool {
	const allButFeasible = 1e-6
	if max(p.Infeasibility, q.Infeasibility) <= allButFeasible {
		return p.Objective <= q.Objective
	}
	return p.Infeasibility <= q.Infeasibility
}

// beats reports whether the incumbent is better than a verdict at the present iterate.
func (b *incumbent) beats(verdict ipm.Verdict, it *ipm.Iterate) bool {
	kept, now := b.verdict.Status, verdict.Status
	failed := now == ipm.Failed || now == ipm.EvaluationError
	switch {
	case kept == ipm.Running || kept == ipm.Infeasible && b.seenFeasible:
		return false
	case kept.Solved() && now.Solved():
		return b.snapshot.Point.Objective < it.Objective-rounding(it.Objective)
	case kept.Solved():
		return failed || now == ipm.Infeasible
	case kept == now && (kept == ipm.Infeasible || kept == ipm.Failed):
		return betterPoint(&b.snapshot.Point, &it.Point)
	case kept == ipm.Failed:
		return now == ipm.EvaluationError
	}
	return failed
}
