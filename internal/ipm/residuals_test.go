package ipm

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/arcnlp/arcnlp/model/expr"
)

func TestResidualsAgainstAHandCalculation(t *testing.T) {
	c := posed(t, func(m *expr.Model) {
		a, b := m.Var("a", 1, math.Inf(1), 3), m.FreeVar("b", 2)
		m.Minimize(a.Mul(b))
		m.Equal("", a.Add(b), 4)
		m.AtMost("", b.Square(), 1)
	})
	it := c.Iterate
	it.Slacks()[1] = 0.5
	c.Problem.Bounds.SetDistances(&it.Point)
	copy(it.Y, []float64{-700, 300})
	copy(it.Z, []float64{200, 600})
	e := c.Measure()
	assert.Equal(t, []float64{2 - 700 - 200, 3 - 700 + 1200, 0, -300 + 600}, it.Dual)
	assert.Equal(t, Residuals{Primal: 3.5, Dual: 898, MeanProduct: 350, LeastProduct: 300, MostProduct: 400, DualScale: 4.5, ProductScale: 4}, e)
	assert.InDelta(t, 898/4.5, e.Error(0), 1e-12)
	assert.InDelta(t, (2000-300)/4, e.Error(2000), 0)
	assert.Equal(t, Unscaled{Violation: 3, DualResidual: 898, Complementarity: 400}, MeasureUnscaled(c.Problem, it))

	it.Y[0] = math.NaN()
	assert.True(t, math.IsInf(c.Measure().Dual, 1))
}

func TestUnscaledResidualsDoNotDependOnTheScales(t *testing.T) {
	c, _ := scaledFit(t)
	p, it := c.Problem, c.Iterate
	// The user's x is (¼, 1.2, −1), and the weights of the user's rows are 16 and −1.5.
	it.U[p.N+1] = it.Rows[1]
	p.Bounds.SetDistances(&it.Point)
	it.Z[0] = 0.25
	c.Measure()
	r := MeasureUnscaled(p, it)
	assert.InDelta(t, math.Exp(0.25)+1, r.Violation, 1e-12)
	assert.InDelta(t, math.Abs(30*(1.2-3+1)+16*math.Exp(0.25)), math.Abs(it.Dual[2]), 1e-12)
	assert.InDelta(t, -2*(0.25-1.2)+16*math.Exp(0.25), r.DualResidual, 1e-12)
	assert.InDelta(t, (9-1.728)*0.125, r.Complementarity, 1e-12)
}

func TestWhatIsUndefinedOnlyInSecondDerivativesCountsAsZero(t *testing.T) {
	c := posed(t, func(m *expr.Model) {
		m.Minimize(m.FreeVar("x", 0).Pow(1.5).Add(m.FreeVar("y", 1).Pow(3)))
	})
	hessian := []float64{7, 7}
	require.NoError(t, c.Problem.Hessian(hessian, c.Iterate.U, 1, nil))
	assert.Equal(t, []float64{0, 6}, hessian)
	bend := []float64{7, 7}
	require.NoError(t, c.Problem.Curvature(bend, nil, c.Iterate, &Direction{U: []float64{1, 1}}, 1))
	assert.Equal(t, []float64{0, 0}, bend)
}

func TestATrialPointMustBeFinite(t *testing.T) {
	c := posed(t, func(m *expr.Model) { m.Minimize(expr.Tanh(m.FreeVar("x", 1))) })
	before := c.Problem.Counts.Evaluations
	c.Trials.Trial.U[0] = math.Inf(1)
	defined, err := c.Trials.Evaluate()
	require.NoError(t, err)
	assert.False(t, defined)
	assert.Equal(t, before, c.Problem.Counts.Evaluations, "the user's function never sees it")
}

func TestTheRowsShiftFallsWithTheBarrier(t *testing.T) {
	assert.InEpsilon(t, 1e-10, DualShift(1e-8), 1e-12)
}
