package filter

import (
	"context"

	"github.com/arcnlp/arcnlp/internal/ipm"
	"github.com/arcnlp/arcnlp/internal/numeric"
	"github.com/arcnlp/arcnlp/sparsekkt"
)

// A regularizer chooses what the Newton system gets beyond the correction of its inertia.
type regularizer struct {
	// leastShift is the δw that the next factorization starts from.
	leastShift float64
}

// factor factors the Newton system at the iterate.
func (g *regularizer) factor(ctx context.Context, c *ipm.Parts, mu float64) error {
	it := c.Iterate
	if err := c.Hessian.Update(it, 1, it.Y); err != nil {
		return err
	}
	least := sparsekkt.Regularization{Primal: g.leastShift, Dual: ipm.DualShift(mu)}
	return c.Newton.System.FactorizeCorrected(ctx, c.Newton.Matrix(it, c.Hessian, stabilization(it.Y)), least)
}

// stabilization returns the dual regularization for the given multipliers. Where the
// rows have no interior or no independent gradients, y can grow without limit.
// Regularizing by its inverse stabilizes it (Wright, 1998).
func stabilization(y []float64) float64 {
	const hugeMultiplier, give = 1e6, 1e-6
	if size := numeric.Largest(y); size > hugeMultiplier {
		return give / size
	}
	return 0
}

// learn notes a step, taken with δw = shift, and the largest that the bounds allowed.
// After a deep cut the next step has a larger shift, as in a trust region.
func (g *regularizer) learn(shift, step, largest float64) {
	const deepCut, firstShift, shiftRise = 0.01, 1e-4, 10
	g.leastShift = 0
	if step < deepCut*largest {
		g.leastShift = max(firstShift, shiftRise*shift)
	}
}
