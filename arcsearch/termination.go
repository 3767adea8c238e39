package arcsearch

import (
	"cmp"
	"context"
)

const (
	// An acceptable point's complementarity is within looseGuard, in the user's units,
	// as in Ipopt. Its violation is held to the full tolerance.
	looseGuard = 1e-2
	// The iterates have run away once they pass runaway, or pass farOut with an
	// objective below −farOut.
	runaway = 1e20
	farOut  = 1e15
)

// withinGuards reports whether the iterate meets the tolerances on its unscaled residuals.
func (c *core) withinGuards() bool {
	r, s := c.residuals(), &c.settings
	return r.Violation <= s.ViolationTolerance && r.DualResidual <= s.DualTolerance && r.Complementarity <= s.ComplementarityTolerance
}

func (m *filterMethod) optimal() bool {
	return m.optimalityError(0) <= m.settings.Tolerance && m.withinGuards()
}

// near reports whether the iterate is acceptable.
func (m *filterMethod) near() bool {
	if !(m.optimalityError(0) <= m.settings.AcceptableTolerance) {
		return false
	}
	r := m.residuals()
	return r.Violation <= m.settings.ViolationTolerance && r.Complementarity <= looseGuard
}

func (m *filterMethod) judge(ctx context.Context) error {
	if m.next == escaping || m.next == restarting {
		return nil
	}
	if solved, err := m.solvesFeasibilityProblem(); solved || err != nil {
		return cmp.Or[error](err, ending{status: Optimal})
	}
	if m.next == restoring {
		return nil
	}
	return m.reconsider(m.verdict(ctx))
}

func (m *filterMethod) verdict(ctx context.Context) error {
	m.seenFeasible = m.seenFeasible || m.primalError <= m.settings.Tolerance && m.residuals().Violation <= m.settings.Tolerance
	if m.nearRuns++; !m.near() {
		m.nearRuns = 0
	}
	if m.optimal() {
		return m.unlessSaddle(ctx, ending{status: Optimal})
	}
	if count := m.settings.AcceptableIterations; count > 0 && m.nearRuns >= count {
		return m.unlessSaddle(ctx, ending{status: Acceptable})
	}
	size := largest(m.u[:m.n])
	if falling := m.objective < -farOut; size > runaway || size > farOut && falling || m.objective < -runaway*farOut {
		// Rounding alone leaves residuals in proportion to the iterate.
		if m.objective < 0 && m.primalError <= m.settings.AcceptableTolerance*max(1, size) {
			return ending{status: Unbounded}
		}
		return ending{Failed, "the iterates diverge"}
	}
	return nil
}

// solvesFeasibilityProblem reports whether the iterate is feasible and the objective
// has neither slope nor curvature. Then all the multipliers are 0.
func (m *filterMethod) solvesFeasibilityProblem() (bool, error) {
	if !m.objectiveless() || m.scaledViolation() > m.settings.Tolerance || m.residuals().Violation > m.settings.ViolationTolerance {
		return false, nil
	}
	clear(m.second.y)
	if err := m.evaluateHessian(1, m.second.y); err != nil || largest(m.hessian) > 0 {
		return false, err
	}
	clear(m.y)
	clear(m.z)
	m.measure(1)
	return true, nil
}

// scaledViolation returns the furthest that a row lies outside its bounds, wherever its slack is.
func (c *core) scaledViolation() (most float64) {
	for i, value := range c.rows {
		lower, upper := c.scaledBounds(c.n + i)
		most = max(most, lower-value, value-upper)
	}
	return most
}
