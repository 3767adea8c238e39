package filter

import (
	"context"
	"math"

	"github.com/arcnlp/arcnlp/internal/ipm"
)

// check shows and judges the iterate, and begins the next iteration. If the iterate is
// a saddle, or has run away from the rows, it moves it elsewhere and says so.
func (r *run) check(ctx context.Context, residuals ipm.Residuals) (verdict ipm.Verdict, moved bool) {
	c, o, t := r.parts, r.options, &r.judge.termination
	if verdict = showAndTestRows(c, o); verdict.Done() {
		return verdict, false
	}
	if !r.incumbent.seenFeasible && (residuals.Primal <= o.Tolerance || c.Monitor.Iterations == 0) && r.complementary() {
		r.incumbent.seenFeasible = rowsHold(c, o)
	}
	if !r.square.tried && isSquare(c.Problem, o) && rowsHold(c, o) {
		if verdict = r.square.finish(ctx, c, o, t); verdict.Done() {
			return verdict, false
		}
	}
	if t.check(c.Iterate, o, r.grade(residuals)) {
		return r.conclude(ctx)
	}
	if len(r.penalty.pairs) == 0 {
		r.barrier.least = r.leastBarrier()
	}
	verdict, astray := r.judge.hopeless(c, o, r.incumbent.seenFeasible)
	switch {
	case astray && r.restoration.entries < mostEntries:
		return r.restore(ctx, residuals, false), true
	case verdict.Done():
		return verdict, false
	case !r.profile.last && r.judge.stall.stalled(c.Iterate, residuals, c.Monitor.Step.PrimalStep):
		return ipm.Verdict{Status: ipm.Failed, Reason: "the iterates have stalled"}, false
	}
	return c.Monitor.Next(ctx), false
}

// grade judges the iterate.
func (r *run) grade(residuals ipm.Residuals) grade {
	var hessian ipm.Hessian
	if r.regularizer.factored {
		hessian = r.parts.Hessian
	}
	g := r.judge.termination.grade(r.parts, r.options, residuals, hessian)
	if g.status != ipm.Running && !r.complementary() {
		g.status = ipm.Running
	}
	return g
}

// conclude ends the run at the best point that met a tolerance, unless that is a saddle.
func (r *run) conclude(ctx context.Context) (_ ipm.Verdict, moved bool) {
	if verdict := r.parts.Monitor.Show(); verdict.Done() {
		return verdict, false
	}
	verdict, recalled := r.judge.termination.recall(r.parts)
	if !verdict.Status.Solved() {
		return verdict, false
	}
	r.escape.convex = r.regularizer.convexity.convex || r.escape.convex && !recalled
	return r.leaveIfSaddle(ctx, verdict)
}

// leaveIfSaddle returns the verdict, unless the iterate is a saddle that can be left.
func (r *run) leaveIfSaddle(ctx context.Context, verdict ipm.Verdict) (_ ipm.Verdict, moved bool) {
	c, it := r.parts, r.parts.Iterate
	if r.escape.convex {
		return verdict, false
	}
	step, found, err := r.escape.find(ctx, c, descentTask{
		weight: 1, leastBarrier: r.leastBarrier(), smallInfeasibility: r.search.acceptor.small,
		value: func(p *ipm.Point) float64 {
			lagrangian := p.Objective
			for i, s := range p.Slacks() {
				lagrangian += it.Y[i]*(p.Rows[i]-s) + math.Abs(it.Y[i]*(p.Rows[i]-s))
			}
			return lagrangian
		},
	})
	if !found && err == nil {
		return verdict, false
	}
	if err != nil {
		return ipm.Abort(err), false
	}
	r.incumbent.offer(saddleVerdict(), c)
	if verdict = r.escape.take(ctx, c, step, r.barrier.mu); verdict.Done() {
		return verdict, true
	}
	// The bounds that were active may not stay so, and a larger μ lets them go.
	const shareOfError = 1e-3
	residuals := c.Measure()
	r.begin(max(r.barrier.mu, shareOfError*min(1, residuals.Error(0))), residuals)
	r.barrier.pinned = true
	return ipm.Verdict{}, true
}
