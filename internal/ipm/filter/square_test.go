package filter

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/arcnlp/arcnlp/internal/ipm"
	"github.com/arcnlp/arcnlp/model/expr"
)

// newtonStep takes one step along the line towards a root of f, and returns where it ends.
func newtonStep(t *testing.T, lower, start float64, f func(x expr.Expr) expr.Expr) (x float64, s square) {
	c, o := atStart(t, func(m *expr.Model) { m.Equal("", f(m.Var("x", lower, math.Inf(1), start).Expr), 0) }), usualOptions()
	o.Terms = 0
	for j := range c.Iterate.Z {
		c.Iterate.Z[j] = ipm.LeastDistance
	}
	_, found, err := s.step(t.Context(), c, o)
	require.NoError(t, err)
	require.True(t, found)
	return c.Iterate.U[0], s
}

func TestANewtonStepMustShortenTheCorrectionByAQuarter(t *testing.T) {
	atan := func(x expr.Expr) expr.Expr { return expr.Atan(x) }
	// From 1 the whole step leaves 0.66 of the residual, and from 1.2 it leaves 0.86.
	for start, share := range map[float64]float64{1: 1, 1.2: 0.5, 5: 0.125} {
		x, _ := newtonStep(t, math.Inf(-1), start, atan)
		assert.InDelta(t, start-share*math.Atan(start)*(1+start*start), x, 1e-9, start)
	}
}

func TestABoundInTheWayHoldsBackItsOwnVariableAlone(t *testing.T) {
	c, o := atStart(t, func(m *expr.Model) {
		a, b := m.Var("a", 0, math.Inf(1), 1), m.FreeVar("b", 0)
		m.Equal("", expr.Log(a), -4)
		m.Equal("", b, 50)
	}), usualOptions()
	o.Terms, c.Iterate.Z[0] = 0, ipm.LeastDistance
	_, _, err := new(square).step(t.Context(), c, o)
	require.NoError(t, err)
	assert.InDeltaSlice(t, []float64{1 - leastTau, 50}, c.Iterate.X(), 1e-9)
}

func TestARootJustBeyondABoundHoldsItsVariable(t *testing.T) {
	for name, c := range map[string]struct {
		lower, root   float64
		held, nominal bool
	}{
		"inside":                  {1e-9, 2e-9, false, true},
		"below a nominal bound":   {1e-9, 5e-10, true, true},
		"negative":                {1e-9, -1e-9, true, false},
		"below an ordinary bound": {1, 1 - 1e-9, true, false},
	} {
		_, s := newtonStep(t, c.lower, c.lower+1e-7, func(x expr.Expr) expr.Expr { return x.Shift(-c.root) })
		assert.Equal(t, []bool{c.held, c.nominal}, []bool{s.held, s.nominal}, name)
	}
}

func TestNewtonsMethodGivesUpSoonWithoutARoot(t *testing.T) {
	c := atStart(t, func(m *expr.Model) { m.Equal("", m.FreeVar("x", 3).Square(), -1) })
	c.Monitor.MaxIterations = 100
	assert.Equal(t, ipm.Failed, new(square).solve(t.Context(), c, usualOptions()).Status)
	assert.Less(t, c.Monitor.Iterations, 2*mostIdleSteps)
}

func TestTheWeightsOfANewtonStep(t *testing.T) {
	for share, want := range map[float64][]float64{0: {0}, 0.05: {1, 0}, 0.25: {1, 0, 2, 4}, 1: {1, 0}, 4: {0}, math.Inf(1): {0}} {
		assert.Equal(t, want, newtonWeights(share), share)
	}
	assert.InDelta(t, 5, length([]float64{3, -40}, []float64{0, -9}), 1e-15)
}
