package filter

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/arcnlp/arcnlp/internal/ipm"
)

// defaultPush is Ipopt's bound_push and bound_frac. Newton's method on a square system has no
// barrier, and needs only to be off the bounds.
const defaultPush, systemPush = 0.01, 1e-6

// An origin is the point that the runs start from, before it is pushed inside its bounds.
type origin struct {
	// x is in the user's units: the user's start, unless the problem is undefined there.
	x []float64
	// note says how x, or the start of the last run, differs from the user's.
	note string
	// contrary says that the units are the other choice, between the fitted ones and the user's.
	contrary bool
}

// VariablePush returns the push of a cold start's variables.
func (o *Options) VariablePush() ipm.Push {
	return ipm.Push{Size: cmp.Or(o.BoundPush, defaultPush), Fraction: cmp.Or(o.BoundFraction, defaultPush), Given: o.BoundPush+o.BoundFraction+o.InitialBarrier > 0}
}

// scale makes the pushed start the iterate, with its values and derivatives, and chooses
// the scales. A warm start keeps those of the last solve.
func (g *origin) scale(ctx context.Context, c *ipm.Parts, o *Options, push ipm.Push, warm bool) error {
	p, it := c.Problem, c.Iterate
	if warm && p.ReuseScales() {
		return g.place(ctx, c, o, push, false)
	}
	if p.ScalesItself() {
		for j, x := range g.x {
			it.U[j] = x
			p.MoveOffBounds(it.U, j, push.Size)
		}
		defined, err := evaluateIterate(c)
		if !defined && err == nil {
			err = g.place(ctx, c, o, push, false)
		}
		if err == nil {
			err = p.ChooseUnits(ctx, it, g.contrary)
		}
		if err != nil {
			return err
		}
	}
	// Most starts are inside their bounds, and have just been evaluated.
	spare := &c.Trials.Trial
	g.put(p, spare.U, push, 0, false)
	if !p.ScalesItself() || !slices.Equal(spare.X(), it.X()) {
		if err := g.place(ctx, c, o, push, false); err != nil {
			return err
		}
	}
	return p.ChooseScales(it, spare)
}

// rescale is scale for a further run, with the given choice of units.
func (g *origin) rescale(ctx context.Context, c *ipm.Parts, o *Options, contrary bool) error {
	g.contrary = contrary
	c.Problem.Unscale()
	return g.scale(ctx, c, o, o.VariablePush(), false)
}

// put sets x to the origin, with each variable moved by about nudge of its size, and if
// perturbed is set by up to half its size, and then pushed inside its bounds.
func (g *origin) put(p *ipm.Problem, u []float64, push ipm.Push, nudge float64, perturbed bool) {
	for j, x := range g.x {
		x /= p.Unit(j)
		if nudge != 0 || perturbed {
			move := nudge * (1 + ipm.Spread(j))
			if perturbed {
				move += ipm.Spread(j) - 0.5
			}
			x += move * max(1, math.Abs(x))
		}
		u[j] = x
		p.PushInside(u, j, push)
	}
}

// place makes the origin the iterate, with its values and derivatives. If they are
// undefined there, as log x is at the usual start of 0, it tries a few points nearby, and
// then one that satisfies the linear rows, which often describe the domain.
func (g *origin) place(ctx context.Context, c *ipm.Parts, o *Options, push ipm.Push, perturbed bool) error {
	p, it := c.Problem, c.Iterate
	for _, nudge := range [...]float64{0, 0.01, -0.01, 1, -1} {
		g.put(p, it.U, push, nudge, perturbed)
		if defined, err := evaluateIterate(c); defined || err != nil {
			if nudge != 0 && !perturbed {
				g.moveTo(p.UserX(it.U), "the problem is undefined at the start, which was moved to a point nearby")
			}
			return err
		}
	}
	g.put(p, it.U, push, 0, perturbed)
	undefined := p.Undefined(it.U, "at the starting point")
	x, err := satisfyLinearRows(ctx, c, o)
	if x == nil {
		return cmp.Or(err, undefined)
	}
	for j := range x {
		it.U[j] = x[j] / p.Unit(j)
	}
	if defined, err := evaluateIterate(c); !defined {
		g.put(p, it.U, push, 0, perturbed)
		return cmp.Or(err, undefined)
	}
	g.moveTo(x, "the problem is undefined at the start, which was moved to satisfy the linear rows")
	return nil
}

func (g *origin) moveTo(x []float64, note string) { g.x, g.note = slices.Clone(x), note }

// evaluateIterate sets the iterate's values and derivatives, and reports whether they are defined.
func evaluateIterate(c *ipm.Parts) (bool, error) {
	defined, err := c.Problem.Evaluate(&c.Iterate.Point)
	if !defined {
		return false, err
	}
	return c.Problem.Differentiate(c.Iterate)
}

// satisfyLinearRows returns a point inside the bounds and the linear rows, in the user's
// units, or nil. It solves that problem from the iterate, and the iterations count.
func satisfyLinearRows(ctx context.Context, c *ipm.Parts, o *Options) ([]float64, error) {
	rows := c.Problem.LinearPart(c.Iterate.U)
	if rows == nil {
		return nil, nil
	}
	problem, err := ipm.NewProblem(rows, ipm.Form{})
	if err != nil {
		return nil, err
	}
	parts := ipm.NewParts(problem, ipm.NewExactHessian(problem), c.Newton.Settings)
	parts.Monitor.MaxIterations = c.Monitor.MaxIterations - c.Monitor.Iterations
	verdict := parts.Prepare()
	if !verdict.Done() {
		verdict = New(&parts, &Options{Terms: o.Terms, Tolerance: o.Tolerance, AcceptableTolerance: o.AcceptableTolerance,
			AcceptableIterations: o.AcceptableIterations, Limits: o.Limits, Required: o.Required, AcceptableLimits: o.AcceptableLimits}).Solve(ctx, nil)
	}
	c.Monitor.Iterations += parts.Monitor.Iterations
	if !verdict.Status.Solved() {
		return nil, cmp.Or(verdict.Err, ctx.Err())
	}
	return problem.UserX(parts.Iterate.U), nil
}
