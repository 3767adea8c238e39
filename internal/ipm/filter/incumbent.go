package filter

import (
	"math"

	"github.com/arcnlp/arcnlp/internal/ipm"
)

// An incumbent is the best verdict so far, with its iterate, in case nothing better comes.
type incumbent struct {
	verdict  ipm.Verdict
	snapshot ipm.Snapshot
	scales   ipm.ChosenScales
	standing standing
	// seenFeasible rules out the verdict Infeasible.
	seenFeasible bool
}

func (b *incumbent) clear() { b.verdict, b.seenFeasible = ipm.Verdict{}, false }

// offer keeps a verdict and its iterate, unless the incumbent beats them.
func (b *incumbent) offer(verdict ipm.Verdict, c *ipm.Parts) {
	if verdict.Status != ipm.EvaluationError && !b.beats(verdict, c) {
		b.verdict, b.standing, b.scales = verdict, standingOf(c), c.Problem.SaveScales()
		b.snapshot.Take(c.Iterate)
	}
}

// qualify withdraws a verdict that earlier iterates contradict.
func (b *incumbent) qualify(verdict ipm.Verdict) ipm.Verdict {
	if verdict.Status == ipm.Infeasible && b.seenFeasible {
		return ipm.Verdict{Status: ipm.Failed, Reason: "the iterates left a feasible point and found no way back"}
	}
	return verdict
}

// A standing compares points of runs whose scales differ, in the user's units.
type standing struct {
	// objective is to be minimized.
	objective, violation float64
	allButFeasible       bool
}

func standingOf(c *ipm.Parts) standing {
	const allButFeasible = 1e-6
	p, it := c.Problem, c.Iterate
	s := standing{objective: it.Objective / math.Abs(p.Scales.Objective), allButFeasible: it.Infeasibility <= allButFeasible}
	for i, value := range it.Rows {
		s.violation += p.Outside(i, value) * p.Unit(p.N+i)
	}
	return s
}

// matches reports whether s is at least as good as other: by the objective if both are all but
// feasible, and otherwise by the violation.
func (s standing) matches(other standing) bool {
	if s.allButFeasible && other.allButFeasible {
		return s.objective <= other.objective
	}
	return !(s.violation > other.violation)
}

// recall makes the incumbent the iterate again.
func (b *incumbent) recall(c *ipm.Parts) error {
	c.Problem.RestoreScales(&b.scales)
	return b.snapshot.Recall(c.Problem, c.Iterate)
}

// beats reports whether the incumbent is better than a verdict at the present iterate.
func (b *incumbent) beats(verdict ipm.Verdict, c *ipm.Parts) bool {
	kept, now := b.verdict.Status, verdict.Status
	failed := now == ipm.Failed || now == ipm.EvaluationError
	switch {
	case kept == ipm.Running || kept == ipm.Infeasible && b.seenFeasible:
		return false
	case kept.Solved():
		return now != ipm.Unbounded && (!now.Solved() || b.standing.objective <= standingOf(c).objective)
	case kept == now && (kept == ipm.Infeasible || kept == ipm.Failed):
		return b.standing.matches(standingOf(c))
	case kept == ipm.Failed:
		return now == ipm.EvaluationError
	}
	return failed
}
