package ipm

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/arcnlp/arcnlp/model/expr"
)

// travelled returns parts that were scaled at the start, with the first variable then moved to x.
func travelled(t *testing.T, x float64, state func(m *expr.Model)) *Parts {
	c := posed(t, state)
	p, it := c.Problem, c.Iterate
	require.NoError(t, p.ChooseScales(it, &c.Trials.Trial))
	it.U[0] = x
	_, err := p.Evaluate(&it.Point)
	require.NoError(t, err)
	_, err = p.Differentiate(it)
	require.NoError(t, err)
	copy(it.Slacks(), it.Rows)
	for at := p.N; at < len(it.U); at++ {
		p.KeepInside(it.U, at, 1e-30, 0.5)
	}
	p.Bounds.SetDistances(&it.Point)
	return c
}

func TestOnlyAnObjectiveThatWasSteepAndHasFadedIsScaledUp(t *testing.T) {
	for name, c := range map[string]struct{ start, x, curvature, scale float64 }{
		"back to the user's scale": {40, -3, 0, 1},
		"up to a slope of 1":       {40, 10, 0, 0x1p-14},
		"still steep":              {40, 39, 0, 0x1p-51},
		"still curved":             {40, -3, 1, 0x1p-51},
		"never steep":              {10, -30, 0, 0x1p-7},
	} {
		parts := travelled(t, c.x, func(m *expr.Model) { m.Minimize(expr.Exp(m.Var("x", -50, math.Inf(1), c.start))) })
		p, it := parts.Problem, parts.Iterate
		it.Z[0] = p.Scales.Objective
		before := p.Scales.Objective
		factor := p.RaiseObjectiveScale(it, c.curvature)
		assert.Equal(t, []float64{c.scale, c.scale, c.scale}, []float64{p.Scales.Objective, before * factor, it.Z[0]}, name)
		assert.InEpsilonSlice(t, []float64{math.Exp(c.x), math.Exp(c.x)}, []float64{it.Objective / c.scale, it.Gradient[0] / c.scale}, 1e-12, name)
	}
}

func TestOnlyARowThatHasFadedIsScaledUp(t *testing.T) {
	for name, c := range map[string]struct{ start, x, bound, y, scale float64 }{
		"back to the user's scale":        {40, -3, 1, 1, 1},
		"up to a slope of 1":              {40, 10, 1e5, 1, 0x1p-14},
		"still steep":                     {40, 39, 5e18, 1, 0x1p-51},
		"a small bound, and a large y":    {0, -20, 0x1p-20, 1e4, 0x1p20},
		"a small bound, and no large y":   {0, -20, 0x1p-20, 1, 1},
		"a bound that is only a rounding": {0, -40, 1e-15, 1e4, 1},
		"an ordinary bound":               {0, -20, 0.5, 1e4, 1},
	} {
		parts := travelled(t, c.x, func(m *expr.Model) { m.AtMost("", expr.Exp(m.FreeVar("x", c.start)), c.bound) })
		p, it := parts.Problem, parts.Iterate
		it.Y[0], it.Z[0] = c.y, 3
		before, product := p.Scales.Row[0], 3*it.R[0]
		assert.Equal(t, c.scale != before, parts.RaiseRowScales(), name)
		assert.Equal(t, []float64{c.scale, c.y * before, product}, []float64{p.Scales.Row[0], it.Y[0] * c.scale, it.R[0] * it.Z[0]}, name)
		value := c.scale * math.Exp(c.x)
		assert.InEpsilonSlice(t, []float64{value, value, c.scale*c.bound - value}, []float64{it.Rows[0], it.Jacobian[0], it.R[0]}, 1e-9, name)
		assert.InDelta(t, it.R[0], p.Bounds[0].Distance(it.U), 1e-9*it.R[0], name)
	}
}

func TestWhenVariablesHaveOutgrownTheirUnits(t *testing.T) {
	for name, c := range map[string]struct {
		x, weight, curvature float64
		row, outgrown        bool
	}{
		"large, with a faded slope": {1e6, 1, 0, true, true},
		"not yet large":             {500, 1e-2, 0, true, false},
		"still steep":               {1e6, 1e4, 0, true, false},
		"still curved":              {1e6, 1, 1, true, false},
		"nearing an infimum":        {1e6, 1, 0, false, false},
	} {
		parts := travelled(t, c.x, func(m *expr.Model) {
			x := m.FreeVar("x", 1)
			m.Maximize(expr.Log(x).Scale(c.weight).Add(m.FreeVar("y", 0).Square()))
			if c.row {
				m.AtLeast("", x, 0)
			}
		})
		parts.Iterate.Gradient[0] = -c.weight / c.x
		assert.Equal(t, c.outgrown, parts.Problem.Outgrown(parts.Iterate, c.curvature), name)
	}
}
