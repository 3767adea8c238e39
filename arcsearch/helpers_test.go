package arcsearch_test

import (
	"math"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/arcnlp/arcnlp/arcsearch"
	"github.com/arcnlp/arcnlp/model"
	"github.com/arcnlp/arcnlp/model/expr"
)

// A builder states a problem on free variables.
type builder func(m *expr.Model, x []expr.Var)

func build(t testing.TB, start []float64, state builder) *expr.Problem {
	m := expr.NewModel()
	x := m.FreeVars("x", len(start), 0)
	for j, v := range start {
		x[j].SetStart(v)
	}
	state(m, x)
	return compile(t, m)
}

func compile(t testing.TB, m *expr.Model) *expr.Problem {
	p, err := m.Compile()
	require.NoError(t, err)
	return p
}

func solve(t testing.TB, p model.Problem, settings *arcsearch.Settings) *arcsearch.Result {
	r, err := arcsearch.Solve(t.Context(), p, settings)
	require.NoError(t, err)
	return r
}

func atLeast(lower float64, vars ...expr.Var) {
	for _, v := range vars {
		v.SetBounds(lower, math.Inf(1))
	}
}

func hs71(m *expr.Model, x []expr.Var) {
	for _, v := range x {
		v.SetBounds(1, 5)
	}
	m.Minimize(x[0].Mul(x[3], expr.Sum(x[:3]...)).Add(x[2]))
	m.AtLeast("product", expr.Product(x...), 25)
	m.Equal("sphere", expr.Dot(x, x), 40)
}

// checker is what requireKKT needs of a problem.
type checker interface {
	model.Evaluator
	model.GradientEvaluator
	model.JacobianEvaluator
}

// requireKKT checks a result against the problem's own functions, in its own units.
func requireKKT(t require.TestingT, p model.Problem, r *arcsearch.Result, tolerance float64) {
	require.Equal(t, arcsearch.Optimal, r.Status, r.Reason)
	l, e := p.Layout(), p.NewEvaluator().(checker)
	rows, residual, jacobian := make([]float64, len(l.RowLower)), make([]float64, len(l.Start)), make([]float64, len(l.Jacobian.Row))
	objective, err := e.Values(rows, r.X)
	require.NoError(t, err)
	require.NoError(t, e.Gradient(residual, r.X))
	require.NoError(t, e.Jacobian(jacobian, r.X))
	require.InDelta(t, objective, r.Objective, 0)
	require.Equal(t, rows, append([]float64{}, r.Rows...))
	sense := 1.0
	if l.Maximize {
		sense = -1
	}
	// A multiplier of either sign belongs to one bound, which must then be active.
	complementary := func(multiplier, value, lower, upper float64) {
		gap := value - lower
		if sense*multiplier < 0 {
			gap = upper - value
		}
		if lower != upper {
			require.LessOrEqual(t, math.Abs(multiplier)*min(1, gap), tolerance)
		}
	}
	for k, v := range jacobian {
		residual[l.Jacobian.Col[k]] -= v * r.RowMultipliers[l.Jacobian.Row[k]]
	}
	for i, value := range rows {
		require.LessOrEqual(t, max(l.RowLower[i]-value, value-l.RowUpper[i]), tolerance, "row %d", i)
		complementary(r.RowMultipliers[i], value, l.RowLower[i], l.RowUpper[i])
	}
	for j, x := range r.X {
		lower, upper := l.Bounds(j)
		require.True(t, x >= lower && x <= upper, "variable %d", j)
		require.InDelta(t, residual[j], r.LowerMultipliers[j]+r.UpperMultipliers[j], tolerance, "variable %d", j)
		require.True(t, sense*r.LowerMultipliers[j] >= 0 && sense*r.UpperMultipliers[j] <= 0)
		complementary(r.LowerMultipliers[j], x, lower, upper)
		complementary(r.UpperMultipliers[j], x, lower, upper)
	}
}
