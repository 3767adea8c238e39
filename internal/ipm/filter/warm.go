package filter

import (
	"cmp"
	"context"
	"math"

	"github.com/arcnlp/arcnlp/internal/ipm"
)

const (
	// barelyInside is the push of a warm start before its residuals are known.
	barelyInside = 1e-12
	// The first μ of a warm start is warmShare of its residual: a bound whose multiplier is
	// of ordinary size then leaves room in proportion to the move that is needed
	// (Yıldırım and Wright, 2002). It is at most mostWarm.
	warmShare, mostWarm = 0.03, 10
)

// trustsActiveSet reports whether a warm start stays on its bounds, which it does
// unless the user says how to move it inside.
func (o *Options) trustsActiveSet() bool {
	return o.InitialBarrier+o.WarmBoundPush+o.WarmSlackPush+o.WarmMultiplierPush == 0
}

// startWarm starts from the given point and multipliers.
func (r *run) startWarm(ctx context.Context, warm *ipm.Multipliers) error {
	c, o := r.parts, r.options
	r.judge.termination.begin() // or the least μ would go by the last solve's objective
	push := ipm.Push{Size: cmp.Or(o.WarmBoundPush, barelyInside), Fraction: cmp.Or(o.BoundFraction, defaultPush), Given: o.WarmBoundPush > 0}
	c.Problem.StartAtSolution()
	if err := r.origin.scale(ctx, c, o, push, true); err != nil {
		return err
	}
	startSlacks(c.Problem, c.Iterate, ipm.Push{Size: cmp.Or(o.WarmSlackPush, barelyInside), Fraction: push.Fraction, Given: true})
	c.Problem.TakeMultipliers(c.Iterate, warm, o.WarmMultiplierPush)
	if err := r.startWarmPenalty(); err != nil {
		return err
	}
	if !o.trustsActiveSet() {
		return r.enterInterior()
	}
	r.begin(r.leastBarrier(), c.Measure())
	return nil
}

// takeActiveSetSteps takes such steps while they help, and then an interior-point step
// from the best of them.
func (r *run) takeActiveSetSteps(ctx context.Context) ipm.Verdict {
	c, a := r.parts, &r.activeSet
	a.begin()
	for helps := true; helps; {
		residuals := c.Measure()
		a.note(c.Iterate, residuals)
		if verdict, moved := r.check(ctx, residuals); verdict.Done() || moved {
			return verdict
		}
		var err error
		if helps, err = a.step(ctx, c, r.barrier.least, r.options.Terms); err != nil && !ipm.Numerical(err) {
			return ipm.Abort(err)
		}
		if helps {
			r.escape.convex = a.changes == 0 && c.Arc.RelativeStep(c.Iterate) <= closeBy
		}
	}
	if err := a.best.Recall(c.Problem, c.Iterate); err != nil {
		return ipm.Abort(err)
	}
	if err := r.enterInterior(); err != nil {
		return ipm.Abort(err)
	}
	return r.iterate(ctx, c.Measure())
}

// enterInterior begins an interior-point run from a point that may lie on its bounds.
func (r *run) enterInterior() error {
	c, o := r.parts, r.options
	residuals := c.Measure()
	size := max(residuals.Primal, residuals.Dual/residuals.DualScale)
	mu := cmp.Or(o.InitialBarrier, max(r.leastBarrier(), min(mostWarm, warmShare*size)))
	if centre(c.Problem, c.Iterate, &c.Trials.Trial, mu) {
		defined, err := c.Trials.Evaluate()
		if defined {
			c.Trials.Accept()
			err = c.Trials.Move(c.Iterate)
		}
		if err != nil {
			return err
		}
	}
	c.Iterate.ClipMultipliers(mu)
	r.begin(mu, c.Measure())
	r.barrier.pinned, r.barrier.lastStep = o.InitialBarrier > 0, 1
	return nil
}

// centre raises each product r·z to μ, through its smaller factor, so that no pair
// blocks the first step. It writes the point to dst, and reports whether it moved.
func centre(p *ipm.Problem, it *ipm.Iterate, dst *ipm.Point, mu float64) (moved bool) {
	const mostShareOfGap = 0.25
	root := math.Sqrt(mu)
	dst.CopyFrom(&it.Point)
	for j, b := range p.Bounds {
		if dst.R[j]*it.Z[j] >= mu {
			continue
		}
		lower, upper := p.ScaledBounds(int(b.At))
		if r := min(mu/max(it.Z[j], root), mostShareOfGap*(upper-lower)); r > dst.R[j] {
			p.Bounds.Place(dst, j, r)
			moved = true
		}
		it.Z[j] = max(it.Z[j], mu/dst.R[j])
	}
	return moved
}
