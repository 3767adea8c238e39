package filter

import (
	"cmp"
	"context"
	"fmt"
	"math"

	"github.com/arcnlp/arcnlp/internal/ipm"
)

// A profile is the character of one run from the start.
type profile struct {
	// newton asks for Newton's method on a square system.
	newton bool
	// adaptive lets μ go free, and lets function values choose the arc's weight. Without
	// it a run goes much as Ipopt would.
	adaptive bool
	// perturbed moves the start, since every verdict is local.
	perturbed bool
	// contrary makes the other choice between fitted units and the user's.
	contrary bool
	// centred starts with every product r·z at μ, so that the bounds repel from the first step.
	centred bool
	// last lets the run go on although it stalls.
	last bool
}

// profiles returns the runs of a solve, of which only a square system has the first. Each
// follows only if those before it failed.
func profiles() [4]profile {
	return [...]profile{{newton: true}, {adaptive: true}, {contrary: true}, {adaptive: true, perturbed: true, last: true}}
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
	r, c := &m.run, m.run.parts
	c.Arc.Ellipse = ipm.Ellipse{Sin: math.Sqrt2 / 2, Cos: math.Sqrt2 / 2}
	m.incumbent.clear()
	linear := c.Problem.Linear()
	r.escape.count, r.regularizer.convexity = 0, convexity{tested: linear, convex: linear}
	limit := c.Monitor.MaxIterations
	verdict := m.runInTurn(ctx, warm)
	c.Monitor.MaxIterations = limit
	c.Monitor.Conclude(verdict)
	if verdict.Err == nil && m.incumbent.beats(verdict, c) {
		if err := m.incumbent.recall(c); err != nil {
			return ipm.Abort(err)
		}
		verdict = m.incumbent.verdict
	}
	return m.explain(verdict)
}

// runInTurn makes runs until one has a verdict that another would not change.
func (m *Method) runInTurn(ctx context.Context, warm *ipm.Multipliers) ipm.Verdict {
	r, c, table := &m.run, m.run.parts, profiles()
	all := table[:]
	if warm != nil || !isSystem(c.Problem, r.options) {
		all = all[1:]
	}
	r.profile = all[0]
	if err := r.start(ctx, warm); err != nil {
		return ipm.Abort(err)
	}
	verdict := r.solveFromStart(ctx, warm != nil)
	for _, next := range all[1:] {
		verdict = m.incumbent.qualify(verdict)
		if again, err := m.worthAnotherRun(verdict, warm == nil); !again {
			return cmp.Or(ipm.Abort(err), verdict)
		}
		m.incumbent.offer(verdict, c)
		if verdict = c.Monitor.Show(); verdict.Done() {
			return verdict
		}
		if verdict = c.Monitor.Next(ctx); verdict.Done() {
			return verdict
		}
		r.profile = next
		if m.incumbent.verdict.Status.Solved() {
			// A second opinion on a dead end is worth about as much work again.
			const leastMore = 50
			r.profile = profile{centred: true}
			c.Monitor.MaxIterations = min(c.Monitor.MaxIterations, 2*c.Monitor.Iterations+leastMore)
		}
		verdict = r.restart(ctx)
	}
	return m.incumbent.qualify(verdict)
}

func (m *Method) worthAnotherRun(verdict ipm.Verdict, cold bool) (bool, error) {
	r, evidence := &m.run, &m.run.judge.infeasibility
	switch {
	case verdict.Err != nil || m.incumbent.verdict.Status.Solved():
		return false, nil
	case verdict.Status.Solved():
		p := r.parts.Problem
		doubtful := cold && r.profile == profile{adaptive: true} && !p.Structure.LinearRows && p.Penalty == nil && p.Freedom() > 0
		return doubtful && r.parts.Gauge().AtDeadEnd(p, r.parts.Iterate), nil
	case verdict.Status != ipm.Infeasible:
		return verdict.Status == ipm.Failed || verdict.Status == ipm.EvaluationError, nil
	case evidence.firm || r.parts.Problem.Penalty != nil:
		return !evidence.firm, nil
	}
	convex, err := looksConvex(r.parts, r.origin.x)
	return !convex && err == nil, err
}

// explain adds to a verdict's reason what else the user should know.
func (m *Method) explain(verdict ipm.Verdict) ipm.Verdict {
	r := &m.run
	if surplus := -r.parts.Problem.Freedom(); surplus > 0 && (verdict.Status == ipm.Infeasible || verdict.Status == ipm.Failed) {
		verdict = verdict.Adding(fmt.Sprintf("there are more equalities than free variables, by %d", surplus))
	}
	if r.profile.perturbed && verdict.Status.Solved() {
		verdict = verdict.Adding("no solution was found from the start, which was moved by up to half of each variable's size")
	}
	return verdict.Adding(r.origin.note)
}
