package filter

import (
	"context"
	"math"

	"github.com/arcnlp/arcnlp/internal/ipm"
)

// check shows and judges the iterate, and begins the next iteration. If the iterate is
// a saddle, or has run away from the rows, it moves it elsewhere and says so.
func (r *run) check(ctx context.Context, residuals ipm.Residuals) (verdict ipm.Verdict, moved bool) {
	c := r.parts
	if verdict = showAndTestFeasibility(c, r.options); verdict.Done() {
		return verdict, false
	}
	if tolerance := r.options.Tolerance; !r.incumbent.seenFeasible && r.complementary() && residuals.Primal <= tolerance {
		r.incumbent.seenFeasible = ipm.MeasureUnscaled(c.Problem, c.Iterate).Violation <= tolerance
	}
	verdict, astray := r.termination.check(c, r.options, residuals)
	switch {
	case astray && r.restoration.entries < mostEntries:
		return r.restore(ctx, residuals, false), true
	case verdict.Status.Solved() && !r.complementary():
	case verdict.Status.Solved():
		return r.leaveIfSaddle(ctx, verdict)
	case verdict.Done():
		return verdict, false
	}
	return c.Monitor.Next(ctx), false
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
	r.incumbent.offer(saddleVerdict(), it)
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
