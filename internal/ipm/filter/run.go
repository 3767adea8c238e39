package filter

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/arcnlp/arcnlp/internal/ipm"
	"github.com/arcnlp/arcnlp/internal/numeric"
)

// A run is the interior-point method from one start.
type run struct {
	parts     *ipm.Parts
	options   *Options
	profile   profile
	incumbent *incumbent

	barrier     barrier
	regularizer regularizer
	search      search
	termination termination
	penalty     penalty

	restoration restoration
	activeSet   activeSet
	escape      escape
	// resets counts the times that the multipliers were dropped.
	resets int
}

// optimize is the main loop.
func (r *run) optimize(ctx context.Context) ipm.Verdict {
	if err := r.beginPenalty(); err != nil {
		return ipm.Abort(err)
	}
	for {
		residuals, verdict := r.raisePenalty(r.parts.Measure())
		if verdict.Done() {
			return verdict
		}
		verdict, moved := r.check(ctx, residuals)
		if !verdict.Done() && !moved {
			verdict = r.iterate(ctx, residuals)
		}
		if verdict.Done() {
			return verdict
		}
	}
}

// iterate takes one step: one factorization, two solves, and a search along the arc.
func (r *run) iterate(ctx context.Context, residuals ipm.Residuals) ipm.Verdict {
	c, it := r.parts, r.parts.Iterate
	if r.barrier.chooseMode(it, residuals, r.search.tinyStep) {
		r.search.acceptor.filter.clear() // its values of ψ belong to another μ
	}
	err := r.regularizer.factor(ctx, c, r.barrier.mu)
	if err == nil {
		r.barrier.adapt(residuals, c.Newton.System.Regularization().Primal > 0)
		c.Arc.SetRightHandSide(c.Problem.Bounds, it, r.barrier.mu)
		err = c.Fit(ctx, 1, r.options.Terms)
	}
	c.Monitor.Step.Barrier = r.barrier.mu
	var step outcome
	if err == nil {
		step, err = r.search.find(c, r.barrier.mu, r.barrier.tau)
	}
	if err != nil && !ipm.Numerical(err) {
		return ipm.Abort(err)
	}
	if !step.found {
		return r.recover(ctx, residuals)
	}
	return ipm.Abort(r.advance(step))
}

// begin readies the parts for iterates that start with the given μ.
func (r *run) begin(mu float64, residuals ipm.Residuals) {
	r.barrier.begin(mu, r.leastBarrier(), residuals, r.profile.adaptive)
	r.search.begin(r.parts.Iterate.Infeasibility, r.profile.adaptive, r.options.Terms != 0)
	r.regularizer, r.termination.acceptableRun, r.escape.convex = regularizer{}, 0, false
	r.restoration.entries, r.resets = 0, 0
	r.parts.Monitor.Step.Barrier = mu
}

func (r *run) leastBarrier() float64 {
	return r.options.LeastBarrier(math.Abs(r.parts.Problem.Scales.Objective))
}

// advance moves to the point found, and notes what its step means for the next.
func (r *run) advance(step outcome) error {
	c, it := r.parts, r.parts.Iterate
	shift := c.Newton.System.Regularization().Primal
	r.regularizer.learn(shift, step.Primal, step.largest)
	r.barrier.lastStep = min(step.Primal, step.Dual)
	r.escape.convex = shift == 0 && (len(c.Problem.Layout.Hessian.Row) == 0 || c.Arc.RelativeStep(it) <= closeBy)
	rowStep := step.Primal
	if r.profile.adaptive {
		rowStep = step.Dual
	}
	if err := c.Advance(step.Step, rowStep); err != nil {
		return err
	}
	mu := r.barrier.mu
	if r.barrier.free {
		mu = max(floats.Dot(it.R, it.Z)/float64(len(it.R)), ipm.LeastDistance)
	}
	it.ClipMultipliers(mu)
	// For a system of equations alone, y = 0 gives the steps of Gauss and Newton.
	const absurd = 1e20
	if !(numeric.Largest(it.Y) <= absurd) || len(it.Z) == 0 && it.Objectiveless() {
		clear(it.Y)
	}
	return nil
}

// recover follows an iteration that found no step.
func (r *run) recover(ctx context.Context, residuals ipm.Residuals) ipm.Verdict {
	const mostResets = 3
	r.barrier.stuck = true
	feasible := residuals.Primal <= r.options.Tolerance
	switch {
	case acceptable(r.parts, r.options, residuals) && r.complementary():
		return ipm.Verdict{Status: ipm.Acceptable}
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
	verdict := r.restoration.solve(ctx, r.parts, restorationTask{
		options: r.options, filter: &r.search.acceptor.filter, escape: &r.escape,
		mu: r.barrier.mu, leastBarrier: r.leastBarrier(), violation: residuals.Primal, smallInfeasibility: r.search.acceptor.small, begun: begun,
	})
	if !verdict.Done() {
		resetMultipliers(r.parts, r.barrier.mu)
		r.barrier.stuck, r.search.shortened, r.regularizer = false, 0, regularizer{}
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
