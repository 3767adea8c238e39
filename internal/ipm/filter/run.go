package filter

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/arcnlp/arcnlp/internal/ipm"
)

// A run is the interior-point method from one start.
type run struct {
	parts     *ipm.Parts
	options   *Options
	profile   profile
	incumbent *incumbent
	origin    origin

	// These take part in every iteration.
	judge       judge
	barrier     barrier
	regularizer regularizer
	search      search
	penalty     penalty

	// These have loops of their own.
	square      square
	restoration restoration
	activeSet   activeSet
	escape      escape
	// resets counts the times that the multipliers were dropped for want of a step.
	resets int
	// refits counts the times that this solve has fitted its units to an iterate.
	refits int
}

// optimize is the main loop.
func (r *run) optimize(ctx context.Context) ipm.Verdict {
	for {
		if err := r.renewScales(ctx); err != nil {
			return ipm.Abort(err)
		}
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
	c, b := r.parts, &r.barrier
	if b.chooseMode(c.Iterate, residuals, r.search.tinyStep, c.Problem.Structure.LinearRows) {
		r.search.acceptor.filter.clear() // its values of ψ belong to another μ
	}
	err := r.regularizer.factor(ctx, c, b.mu)
	if err == nil {
		b.adapt(residuals, r.regularizer.indefinite > 0)
		c.Arc.SetRightHandSide(c.Problem.Bounds, c.Iterate, b.mu)
		r.regularizer.breakSymmetry(c)
		err = c.Fit(ctx, 1, r.options.Terms)
	}
	c.Monitor.Step.Barrier = b.mu
	var step outcome
	if err == nil {
		step, err = r.search.find(ctx, c, b.mu, b.tau)
	}
	switch {
	case err != nil && !ipm.Numerical(err):
		return ipm.Abort(err)
	case !step.found:
		return r.recover(ctx, residuals)
	}
	return ipm.Abort(r.advance(step))
}

// begin readies the parts for iterates that start with the given μ.
func (r *run) begin(mu float64, residuals ipm.Residuals) {
	c := r.parts
	r.judge.begin(c.Iterate)
	r.barrier.begin(mu, r.leastBarrier(), residuals, r.profile.adaptive)
	r.search.begin(c.Iterate.Infeasibility, r.profile.adaptive, r.options.Terms != 0)
	r.regularizer.begin()
	r.square.tried, r.escape.convex, r.restoration.entries, r.resets = false, false, 0, 0
	c.Monitor.Step.Barrier = mu
}

func (r *run) leastBarrier() float64 {
	return r.judge.termination.leastBarrier(r.options, math.Abs(r.parts.Problem.Scales.Objective))
}

// advance moves to the point found, and notes what its step means for the next.
func (r *run) advance(step outcome) error {
	c, it := r.parts, r.parts.Iterate
	r.regularizer.learn(c, step, r.search.acceptor.slope)
	r.barrier.lastStep = min(step.Primal, step.Dual)
	r.escape.convex = r.regularizer.convexity.convex || r.regularizer.indefinite == 0 && c.Arc.RelativeStep(it) <= closeBy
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
	r.regularizer.deflate(c)
	return nil
}
