package filter

import (
	"context"

	"github.com/arcnlp/arcnlp/internal/ipm"
)

// solve optimizes, and if that ends badly goes back to any point that met a tolerance.
func (r *run) solve(ctx context.Context) ipm.Verdict {
	t := &r.judge.termination
	for {
		verdict := r.optimize(ctx)
		switch verdict.Status {
		case ipm.Failed, ipm.Infeasible, ipm.EvaluationError:
		case ipm.IterationLimit:
			if t.acceptableRun > 0 { // the last iterate is as good, and still on its way
				return verdict
			}
		default:
			return verdict
		}
		if verdict.Err != nil || t.best.status == ipm.Running {
			return verdict
		}
		if verdict, _ = r.conclude(ctx); verdict.Done() {
			return verdict
		}
	}
}

// recover follows an iteration that found no step.
func (r *run) recover(ctx context.Context, residuals ipm.Residuals) ipm.Verdict {
	const mostResets = 3
	r.barrier.stuck = true
	feasible := residuals.Primal <= r.options.Tolerance
	switch {
	case r.judge.termination.acceptableRun > 0:
		verdict, _ := r.conclude(ctx)
		return verdict
	case r.barrier.free:
		return ipm.Verdict{}
	case feasible && r.resets < mostResets:
		r.resets++
		r.search.acceptor.filter.clear()
		resetMultipliers(r.parts, r.barrier.mu)
		return ipm.Verdict{}
	case feasible:
		return ipm.Verdict{Status: ipm.Failed, Reason: "no step lowers the objective, although the point is feasible and not stationary"}
	}
	return r.restore(ctx, residuals, true)
}

// restore seeks feasibility alone, and then lets the run go on. begun says that its
// first step belongs to an iteration that has begun.
func (r *run) restore(ctx context.Context, residuals ipm.Residuals, begun bool) ipm.Verdict {
	if r.barrier.endJam() {
		r.search.acceptor.filter.clear()
	}
	verdict := r.restoration.solve(ctx, r.parts, restorationTask{
		options: r.options, filter: &r.search.acceptor.filter, escape: &r.escape, infeasibility: &r.judge.infeasibility, begun: begun,
		mu: r.barrier.mu, leastBarrier: r.leastBarrier(), violation: residuals.Primal, smallInfeasibility: r.search.acceptor.small,
	})
	if !verdict.Done() {
		resetMultipliers(r.parts, r.barrier.mu)
		r.regularizer.begin()
		r.barrier.progress.clear()
		r.barrier.stuck, r.judge.infeasibility.suspicions = false, 0
	}
	return verdict
}

// resetMultipliers puts the multipliers where the barrier alone would.
func resetMultipliers(c *ipm.Parts, mu float64) {
	it := c.Iterate
	clear(it.Y)
	for j, r := range it.R {
		it.Z[j] = min(mu/r, mostStartingMultiplier)
	}
	c.Newton.System.Forget()
}
