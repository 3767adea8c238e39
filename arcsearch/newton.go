package arcsearch

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/arcnlp/arcnlp/sparsekkt"
)

// leastSlackCurvature keeps the inverse of a slack's z/r finite.
const leastSlackCurvature = 1e-30

// A direction has an entry for each of the iterate's.
type direction struct{ u, r, y, z []float64 }

func (d *direction) size(f *form) {
	d.u, d.r, d.y, d.z = resize(d.u, f.n+f.m), resize(d.r, len(f.bounds)), resize(d.y, f.m), resize(d.z, len(f.bounds))
}

func (d *direction) clear() {
	for _, v := range [...][]float64{d.u, d.r, d.y, d.z} {
		clear(v)
	}
}

// newton holds the Newton system. With B the matrix that adds sign·vⱼ to the entry
// of u that bound j belongs to, and J the Jacobian of c − s, that is
//
//	H·du + Jᵀ·dy − B·dz = a        Bᵀ·du − dr = −g
//	J·du                = b        z·dr + r·dz = p.
//
// Removing dr, dz and ds leaves the system of package sparsekkt.
type newton struct {
	system *sparsekkt.System
	// slackMoves marks the rows that are not equalities, and eliminable those that
	// the system was told are inequalities.
	slackMoves, eliminable []bool
	hessian                []float64
	// diagonal holds each variable's Σz/r, and then the inverse of each slack's, or 0
	// if it does not move. rowDiagonal adds any softness to the latter.
	diagonal, rowDiagonal []float64
	// first and second are the central path's Taylor coefficients, d₁ and d₂.
	first, second direction
	// accurate says that the factors solved for first without refinement.
	accurate bool
}

// prepareSystem keeps the system, and its analysis, unless a row that it may have
// eliminated has become an equality.
func (c *core) prepareSystem() (err error) {
	c.slackMoves = resize(c.slackMoves, c.m)
	for i := range c.slackMoves {
		if c.slackMoves[i] = !c.equality(i); c.system != nil && c.eliminable[i] && !c.slackMoves[i] {
			c.system = nil
		}
	}
	c.first.size(&c.form)
	c.second.size(&c.form)
	if c.system != nil {
		return nil
	}
	c.eliminable = slices.Clone(c.slackMoves)
	c.hessian, c.diagonal, c.rowDiagonal = resize(c.hessian, len(c.layout.Hessian.Row)), resize(c.diagonal, c.n+c.m), resize(c.rowDiagonal, c.m)
	c.system, err = sparsekkt.NewSystem(sparsekkt.Structure{
		Variables: c.n, Rows: c.m, Inequality: c.eliminable,
		Hessian: sparsekkt.Pattern(*c.layout.Hessian), Jacobian: sparsekkt.Pattern(*c.layout.Jacobian),
	}, &sparsekkt.Settings{Threads: c.settings.Threads, MemoryLimit: c.settings.MemoryLimit})
	return err
}

// matrix returns the system's values at the iterate. A softness above 0 turns the
// rows into the penalty |c − s|²/(2·softness).
func (c *core) matrix(softness float64) sparsekkt.Values {
	clear(c.diagonal)
	r := c.r[:len(c.bounds)]
	for j, z := range c.z[:len(c.bounds)] {
		c.diagonal[c.bounds[j].at] += z / r[j]
	}
	return c.finishMatrix(c.hessian, softness)
}

// finishMatrix starts from the diagonal terms of u.
func (c *core) finishMatrix(hessian []float64, softness float64) sparsekkt.Values {
	if !c.plainColumns {
		for j, scale := range c.columnScale {
			if scale == 0 {
				c.diagonal[j] = 1
			}
		}
	}
	slacks := c.diagonal[c.n:]
	for i, moves := range c.slackMoves {
		switch {
		case !moves:
			slacks[i] = 0
		case c.rowScale[i] == 0:
			slacks[i] = 1
		default:
			slacks[i] = 1 / larger(leastSlackCurvature, slacks[i])
		}
		c.rowDiagonal[i] = slacks[i] + softness
	}
	return sparsekkt.Values{Hessian: hessian, Jacobian: c.jacobian, VariableDiagonal: c.diagonal[:c.n], RowDiagonal: c.rowDiagonal}
}

// dualShift returns the regularization of dependent rows (Wächter and Biegler, 2006).
func dualShift(mu float64) float64 { return 1e-8 * math.Sqrt(math.Sqrt(mu)) }

// solve replaces the right-hand side in d by the solution: a is in d.u, g in d.r, b
// in d.y and p in d.z. Unless refine is set, the factors are trusted.
func (c *core) solve(ctx context.Context, d *direction, refine bool) (err error) {
	r, z, dr, dz := c.r[:len(c.bounds)], c.z[:len(c.bounds)], d.r[:len(c.bounds)], d.z[:len(c.bounds)]
	for j := range c.bounds {
		d.u[c.bounds[j].at] += c.bounds[j].sign * (dz[j] - z[j]*dr[j]) / r[j]
	}
	dx, ds, inverse := d.u[:c.n], d.u[c.n:], c.diagonal[c.n:]
	for i, a := range ds {
		d.y[i] += a * inverse[i]
	}
	if refine {
		before := c.system.Stats().Refinements
		_, err = c.system.SolveTo(ctx, dx, d.y, dx, d.y)
		c.accurate = c.system.Stats().Refinements == before
	} else {
		err = c.system.SubstituteTo(dx, d.y, dx, d.y)
	}
	for i, a := range ds {
		ds[i] = (a + d.y[i]) * inverse[i]
	}
	for j := range c.bounds {
		dr[j] += c.bounds[j].sign * d.u[c.bounds[j].at]
		dz[j] = (dz[j] - z[j]*dr[j]) / r[j]
	}
	return err
}

// aim puts in first the right-hand side of the Newton step towards the point of
// the central path at μ.
func (c *core) aim(mu float64) {
	d := &c.first
	for i, v := range c.dual {
		d.u[i] = -v
	}
	for i, s := range c.slacks() {
		d.y[i] = s - c.rows[i]
	}
	for j := range c.bounds {
		b := &c.bounds[j]
		d.u[b.at] -= mu * b.sign * float64(b.damping)
		d.r[j], d.z[j] = 0, mu-c.r[j]*c.z[j]
	}
}

// The t² terms of the optimality conditions that a second coefficient can cancel.
type terms int

const (
	functionTerms terms = 1 << iota // of ∇ₓL and c
	productTerms                    // of r·z
	allTerms      = functionTerms | productTerms
)

// bend solves for the second coefficient, which cancels t² terms along the first.
// If there are none, or it cannot be had, it is 0.
func (c *core) bend(ctx context.Context, weight float64, cancel terms) error {
	d := &c.second
	if d.clear(); cancel == 0 {
		return nil
	}
	if cancel&functionTerms != 0 {
		if err := c.evaluateCurvature(d.u[:c.n], d.y, &c.first, weight); err != nil {
			return err
		}
		floats.Scale(-1, d.u[:c.n])
		floats.Scale(-1, d.y)
	}
	if cancel&productTerms != 0 {
		floats.Scale(-1, floats.MulTo(d.z, c.first.r, c.first.z))
	}
	err := c.solve(ctx, d, !c.accurate)
	if numerical(err) || err == nil && (!allFinite(d.u) || !allFinite(d.y) || !allFinite(d.z)) {
		d.clear()
		return nil
	}
	return err
}

// solveArc solves for the first coefficient, once aimed, and for the second as far
// as the method has one.
func (c *core) solveArc(ctx context.Context, weight float64, cancel terms) error {
	if err := c.solve(ctx, &c.first, true); err != nil {
		return err
	}
	switch c.settings.Method {
	case Line, PaperLine:
		cancel = 0
	case PaperSimplified:
		cancel &= productTerms
	}
	return c.bend(ctx, weight, cancel)
}

// estimateMultipliers sets y to the least-squares solution of the dual conditions,
// where a slack's counts for slackWeight of a variable's. It reports whether there
// is just one.
func (c *core) estimateMultipliers(ctx context.Context, slackWeight, shift float64) (bool, error) {
	c.measure(1)
	fill(c.diagonal[:c.n], 1)
	fill(c.diagonal[c.n:], 1/slackWeight)
	err := c.system.Factorize(ctx, c.finishMatrix(nil, 0), sparsekkt.Regularization{Dual: shift})
	d := &c.first
	if err == nil {
		d.clear()
		floats.ScaleTo(d.u, -1, c.dual)
		err = c.solve(ctx, d, true)
	}
	if err == nil {
		floats.Add(c.y, d.y)
	} else if numerical(err) {
		return false, nil
	}
	return err == nil, err
}
