package filter

import (
	"context"
	"slices"

	"github.com/arcnlp/arcnlp/internal/ipm"
)

// mostRefits ends the chase of an infimum, whose variables outgrow any units.
const mostRefits = 3

// renewScales goes on with other scales, if those of the start no longer suit the iterate.
func (r *run) renewScales(ctx context.Context) error {
	c := r.parts
	if !r.regularizer.factored || r.judge.termination.best.status != ipm.Running || c.Problem.Penalty != nil {
		return nil
	}
	curvature := c.Hessian.Size()
	mu := r.barrier.mu
	if r.refits < mostRefits && c.Problem.Outgrown(c.Iterate, curvature) {
		r.refits, mu = r.refits+1, firstBarrier
		if err := r.refitUnits(ctx); err != nil {
			return err
		}
	} else if factor := c.Problem.RaiseObjectiveScale(c.Iterate, curvature); c.RaiseRowScales() || factor > 1 {
		mu *= factor
	} else {
		return nil
	}
	c.Hessian.Reset()
	c.Newton.System.Forget()
	r.begin(mu, c.Measure())
	return nil
}

// refitUnits starts cold from the iterate, as if the user had.
func (r *run) refitUnits(ctx context.Context) error {
	c, layout := r.parts, &r.parts.Problem.Layout
	here, start := origin{x: slices.Clone(c.Problem.UserX(c.Iterate.U))}, layout.Start
	layout.Start = here.x
	defer func() { layout.Start = start }()
	if err := here.rescale(ctx, c, r.options, false); err != nil {
		return err
	}
	return completeColdStart(ctx, c, r.options, false)
}
