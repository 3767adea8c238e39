package ipm

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/arcnlp/arcnlp/model/expr"
)

func TestOnlyAConcavePowerAtItsBoundIsOutweighed(t *testing.T) {
	for name, c := range map[string]struct {
		f          func(x expr.Expr) expr.Expr
		x, z, want float64
	}{
		"a root":               {func(x expr.Expr) expr.Expr { return x.Pow(0.5) }, 1e-4, 1, 50 + 25},
		"far from its bound":   {func(x expr.Expr) expr.Expr { return x.Pow(0.5) }, 0.04, 1, 1},
		"outweighed already":   {func(x expr.Expr) expr.Expr { return x.Pow(0.5) }, 1e-4, 60, 60},
		"smooth and concave":   {func(x expr.Expr) expr.Expr { return x.Scale(9).Sub(x.Square()) }, 1e-4, 1, 1},
		"a pole, and no power": {func(x expr.Expr) expr.Expr { return x.Pow(-1).Neg() }, 1e-4, 1, 1},
	} {
		for _, side := range []float64{1, -1} {
			parts := posed(t, func(m *expr.Model) {
				m.Minimize(c.f(m.Var("x", min(0, side*1e30), max(0, side*1e30), side*c.x).Scale(side)))
			})
			it := parts.Iterate
			it.Z[0] = c.z
			parts.Measure()
			require.NoError(t, parts.Hessian.Update(it, 1, nil))
			assert.Equal(t, c.want != c.z, parts.OutweighConcavity(), name)
			assert.InDelta(t, c.want, it.Z[0], 1e-9, name)
		}
	}
}

func TestWhichResidualsABoundAbsorbs(t *testing.T) {
	for name, c := range map[string]struct{ slope, x, z, want float64 }{
		"a steep slope at the bound": {1e6, 1e-15, 10, 1e6},
		"too far for the gap":        {1e6, 1e-10, 10, 10},
		"a gentle slope":             {50, 1e-15, 10, 10},
		"a slight residual":          {1e6, 1e-15, 1e6 - 1, 1e6 - 1},
	} {
		parts := posed(t, func(m *expr.Model) { m.Minimize(m.Var("x", math.Inf(-1), 0, -c.x).Scale(-c.slope)) })
		it := parts.Iterate
		it.Z[0] = c.z
		parts.Measure()
		assert.Equal(t, c.want != c.z, AbsorbAtBounds(parts.Problem, it, 1e-8), name)
		assert.Equal(t, []float64{c.want, c.want - c.slope}, []float64{it.Z[0], it.Dual[0]}, name)
	}
}

func TestCrossedBoundsLeaveTheIterateAtTheStart(t *testing.T) {
	c := posed(t, func(m *expr.Model) { m.Minimize(m.Var("x", 0, 9, 4)) })
	c.Problem.SetBounds(0, 2, 1)
	assert.Equal(t, Infeasible, c.Prepare().Status)
	assert.Equal(t, []float64{4}, c.Iterate.U)
	assert.Equal(t, Conflict{Lower: []int{0}, Upper: []int{0}}, FindConflict(c.Problem, c.Iterate))
}
