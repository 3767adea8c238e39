package filter

import (
	"cmp"
	"context"
	"math"

	"github.com/arcnlp/arcnlp/internal/ipm"
	"github.com/arcnlp/arcnlp/internal/numeric"
)

const (
	// mostStartingMultiplier is the largest estimate of y that is believed.
	mostStartingMultiplier = 1000
	// A cold start pushes slacks slackPush times as far as variables. That costs only
	// a residual, and leaves the first steps more room.
	slackPush = 10
)

// start sets the first iterate of a solve, and chooses the scales.
func (r *run) start(ctx context.Context, warm *ipm.Multipliers) error {
	c, o := r.parts, r.options
	if warm != nil {
		return r.startWarm(warm)
	}
	if err := findStart(c, o.BoundPush, o.BoundFraction, false); err != nil {
		return err
	}
	c.Problem.ChooseScales(c.Iterate)
	if err := completeColdStart(ctx, c, o); err != nil {
		return err
	}
	r.begin(cmp.Or(o.InitialBarrier, firstBarrier), c.Measure())
	r.barrier.pinned = o.InitialBarrier > 0
	return nil
}

// solveFromStart is the first run of a solve.
func (r *run) solveFromStart(ctx context.Context, warm bool) ipm.Verdict {
	if warm && r.options.trustsActiveSet() {
		if verdict := r.takeActiveSetSteps(ctx); verdict.Done() {
			return verdict
		}
	}
	return r.optimize(ctx)
}

// restart is a further run.
func (r *run) restart(ctx context.Context) ipm.Verdict {
	c, o := r.parts, r.options
	c.Newton.System.Forget()
	c.Hessian.Reset()
	if err := findStart(c, o.BoundPush, o.BoundFraction, r.profile.perturbed); err != nil {
		return ipm.Abort(err)
	}
	if err := completeColdStart(ctx, c, o); err != nil {
		return ipm.Abort(err)
	}
	residuals := c.Measure()
	r.begin(firstBarrier, residuals)
	if !r.profile.adaptive && c.Iterate.Objectiveless() && residuals.Primal > o.Tolerance {
		if verdict := r.restore(ctx, residuals, false); verdict.Done() {
			return verdict
		}
	}
	return r.optimize(ctx)
}

// findStart sets x to the start, pushed inside its bounds, with its values and
// derivatives. If they are undefined there, as log x is at the usual start of 0, it
// tries a few points nearby. If perturbed is set, each variable first moves by up to
// half its size.
func findStart(c *ipm.Parts, push, fraction float64, perturbed bool) error {
	p, it := c.Problem, c.Iterate
	put := func(nudge float64) {
		for j := range p.N {
			x := p.ScaledStart(j)
			// Multiples of the golden ratio spread evenly, and part variables that start equal.
			_, spread := math.Modf(float64(j) * math.Phi)
			move := nudge * (1 + spread)
			if perturbed {
				move += spread - 0.5
			}
			it.U[j] = x + move*max(1, math.Abs(x))
			p.PushInside(it.U, j, push, fraction)
		}
	}
	for _, nudge := range [...]float64{0, 0.01, -0.01, 1, -1} {
		put(nudge)
		defined, err := p.Evaluate(&it.Point)
		if defined {
			defined, err = p.Differentiate(it)
		}
		if defined || err != nil {
			return err
		}
	}
	put(0)
	return p.Undefined(it.U, "at the starting point")
}

// startSlacks puts each slack at its row's value, pushed inside its bounds.
func startSlacks(p *ipm.Problem, it *ipm.Iterate, push, fraction float64) {
	copy(it.Slacks(), it.Rows)
	for at := p.N; at < len(it.U); at++ {
		p.PushInside(it.U, at, push, fraction)
	}
	p.Bounds.SetDistances(&it.Point)
	it.Sum(p.Bounds)
}

// completeColdStart chooses the slacks and the multipliers.
//
// With bounds y starts at 0: a least-squares estimate would mostly balance the
// arbitrary z, and can make the first Hessians indefinite.
func completeColdStart(ctx context.Context, c *ipm.Parts, o *Options) error {
	p, it := c.Problem, c.Iterate
	startSlacks(p, it, slackPush*o.BoundPush, min(0.5, slackPush*o.BoundFraction))
	clear(it.Y)
	numeric.Fill(it.Z, math.Sqrt(max(1, numeric.Largest(it.Gradient))))
	if len(p.Bounds) == 0 && p.M > 0 && p.Freedom() > 0 && !it.Objectiveless() {
		if _, err := c.EstimateMultipliers(ctx, 1, 0); err != nil {
			return err
		}
		if !(numeric.Largest(it.Y) <= mostStartingMultiplier) {
			clear(it.Y)
		}
	}
	return nil
}
