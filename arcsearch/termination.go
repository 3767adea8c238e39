package arcsearch

import (
	"cmp"
	"context"
	"math"

	"github.com/arcnlp/arcnlp/internal/numeric"
)

const (
	// An acceptable point's complementarity is within looseGuard, in the user's units,
	// as in Ipopt. Its violation is held to the full tolerance.
	looseGuard = 1e-2
	// A point that only the scaling makes look solved is polished for up to mostPolishing iterations.
	mostPolishing = 500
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

// flattered reports whether the dual residual is small only because the objective
// was far steeper at the start, where its scale was chosen, than it is now.
func (m *filterMethod) flattered() bool {
	const allowance = 1e4
	terms := max(math.Abs(m.objectiveScale), largest(m.gradient), largest(m.y), largest(m.z))
	return m.dualError > allowance*m.settings.Tolerance*terms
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
	if m.nearRuns > 0 && m.nearRuns < mostPolishing && m.flattered() {
		return nil
	}
	if m.optimal() {
		return m.unlessSaddle(ctx, ending{status: Optimal})
	}
	if count := m.settings.AcceptableIterations; count > 0 && m.nearRuns >= count {
		return m.unlessSaddle(ctx, ending{status: Acceptable})
	}
	switch size := m.runawaySize(); {
	case size <= farOut || size <= runaway && m.objective >= -farOut:
		return nil
	case m.objective < 0 && m.feasibleToScale():
		return ending{status: Unbounded}
	case m.objective < 0 && m.restoration.entries < mostEntries:
		m.beginRestoration()
		return nil
	}
	return ending{Failed, "the iterates diverge"}
}

// runawaySize returns the largest variable that has no bound ahead of it. An
// objective beyond all measure counts too, if there is any such variable.
func (m *filterMethod) runawaySize() (size float64) {
	for j, x := range m.u[:m.n] {
		if x > size && !numeric.Finite(m.layout.Upper[j]) || -x > size && !numeric.Finite(m.layout.Lower[j]) {
			size = math.Abs(x)
		}
	}
	if size > 1 && m.objective < -runaway*farOut {
		return math.Inf(1)
	}
	return size
}

// feasibleToScale reports whether each row holds, as nearly as the size of its own terms allows.
func (m *filterMethod) feasibleToScale() bool {
	terms := m.weights
	fill(terms, 1)
	for k, v := range m.jacobian {
		terms[m.layout.Jacobian.Row[k]] += math.Abs(v * m.u[m.layout.Jacobian.Col[k]])
	}
	for i, value := range m.rows {
		if lower, upper := m.scaledBounds(m.n + i); max(lower-value, value-upper) > m.settings.AcceptableTolerance*terms[i] {
			return false
		}
	}
	return true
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
