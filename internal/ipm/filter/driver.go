package filter

import (
	"context"
	"math"

	"github.com/arcnlp/arcnlp/internal/ipm"
)

// A profile is the character of one run from the start.
type profile struct {
	// adaptive lets μ go free, and lets function values choose the arc's weight. Without
	// it a run goes much as Ipopt would, and a system of equations starts with restoration.
	adaptive bool
	// perturbed moves the start, since every verdict is local.
	perturbed bool
	// trustsUnbounded says that Unbounded needs no further run.
	trustsUnbounded bool
}

// profiles returns the runs of a solve. Each follows only if those before it failed.
func profiles() [3]profile {
	return [...]profile{{adaptive: true}, {trustsUnbounded: true}, {adaptive: true, perturbed: true, trustsUnbounded: true}}
}

// A Method is the default method, with or without the second coefficient.
type Method struct {
	run       run
	incumbent incumbent
}

// New returns a method that works on the given parts.
func New(parts *ipm.Parts, options *Options) *Method {
	m := &Method{run: run{parts: parts, options: options}}
	m.run.incumbent = &m.incumbent
	return m
}

// LeastBarrier implements [ipm.Method].
func (m *Method) LeastBarrier() float64 { return m.run.leastBarrier() }

// Solve implements [ipm.Method].
func (m *Method) Solve(ctx context.Context, warm *ipm.Multipliers) ipm.Verdict {
	c := m.run.parts
	c.Arc.Ellipse = ipm.Ellipse{Sin: math.Sqrt2 / 2, Cos: math.Sqrt2 / 2}
	m.incumbent.clear()
	m.run.penalty.begun = false
	m.run.escape.count = 0
	verdict := m.runInTurn(ctx, warm)
	c.Monitor.Conclude(verdict)
	if verdict.Err != nil || !m.incumbent.beats(verdict, c.Iterate) {
		return verdict
	}
	if err := m.incumbent.snapshot.Recall(c.Problem, c.Iterate); err != nil {
		return ipm.Abort(err)
	}
	return m.incumbent.verdict
}

// runInTurn makes runs until one has a verdict that another would not change.
func (m *Method) runInTurn(ctx context.Context, warm *ipm.Multipliers) ipm.Verdict {
	r, c, all := &m.run, m.run.parts, profiles()
	r.profile = all[0]
	if err := r.start(ctx, warm); err != nil {
		return ipm.Abort(err)
	}
	verdict := r.solveFromStart(ctx, warm != nil)
	for _, next := range all[1:] {
		if verdict = m.incumbent.qualify(verdict); !m.worthAnotherRun(verdict) {
			return verdict
		}
		m.incumbent.offer(verdict, c.Iterate)
		if verdict = c.Monitor.Show(); verdict.Done() {
			return verdict
		}
		if verdict = c.Monitor.Next(ctx); verdict.Done() {
			return verdict
		}
		r.profile = next
		verdict = r.restart(ctx)
	}
	return m.incumbent.qualify(verdict)
}

func (m *Method) worthAnotherRun(verdict ipm.Verdict) bool {
	if verdict.Err != nil || m.incumbent.verdict.Status.Solved() {
		return false
	}
	switch verdict.Status {
	case ipm.Failed, ipm.Infeasible, ipm.EvaluationError:
		return true
	case ipm.Unbounded:
		return !m.run.profile.trustsUnbounded
	}
	return false
}
