package arcsearch_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/arcnlp/arcnlp/arcsearch"
	"github.com/arcnlp/arcnlp/model/expr"
)

// upTo returns then where t ≤ at, and otherwise elsewhere.
func upTo(t expr.Term, at float64, then, otherwise expr.Term) expr.Expr {
	return expr.If(expr.LessEqual(t, expr.Const(at)), then, otherwise)
}

func TestSolutionsWhereBranchesMeet(t *testing.T) {
	requireSolutions(t, map[string]knownSolution{
		"a tariff of three steps": {[]float64{0}, []float64{8}, func(m *expr.Model, x []expr.Var) {
			v := x[0]
			m.Minimize(upTo(v, 4, v.Scale(2), upTo(v, 8, v.Scale(5).Shift(-12), v.Scale(7).Shift(-28))).Sub(v.Scale(6)))
		}},
		"a tariff on a total": {[]float64{0, 0}, []float64{1.5, 2.5}, func(m *expr.Model, x []expr.Var) {
			m.Minimize(upTo(x[0].Add(x[1]), 4, x[0].Add(x[1]), x[0].Scale(9).Add(x[1].Scale(9)).Shift(-32)).Add(pull(x, 3, 4)))
		}},
		"a piece undefined on the other side": {[]float64{3}, []float64{1}, func(m *expr.Model, x []expr.Var) {
			past := x[0].Shift(-1)
			m.Minimize(upTo(x[0], 1, past.Square(), past.Pow(2.5).Add(past.Scale(4))).Sub(x[0]))
		}},
		"a dead band": {[]float64{-4}, []float64{1}, func(m *expr.Model, x []expr.Var) {
			inside := expr.Less(expr.Const(-1), x[0]).And(expr.Less(x[0], expr.Const(1)))
			m.Minimize(expr.If(inside, expr.Const(0), x[0].Square().Shift(-1)).Sub(x[0]))
		}},
		"in an equality": {[]float64{3, 3}, []float64{1, 1}, func(m *expr.Model, x []expr.Var) {
			m.Equal("valve", x[1].Sub(upTo(x[0], 1, x[0].Pow(3), x[0].Scale(0.1).Shift(0.9))), 0)
			m.Minimize(pull(x, 0.6, 3))
		}},
		"concave pieces around a convex kink": {[]float64{1.5}, []float64{0}, func(m *expr.Model, x []expr.Var) {
			m.Minimize(upTo(x[0], 0, expr.Log(x[0].Neg().Shift(1)), expr.Log(x[0].Scale(2).Shift(1))).Add(pull(x, 0.1)))
		}},
		"the smaller of two": {[]float64{0, 1}, []float64{1, 1}, func(m *expr.Model, x []expr.Var) {
			m.Equal("share", x[0].Add(x[1]), 2)
			m.Maximize(expr.If(expr.Less(x[0], x[1]), x[0], x[1]))
		}},
	})
}

func TestAJumpIsNamedAsTheObstacle(t *testing.T) {
	r := solve(t, build(t, []float64{0}, func(m *expr.Model, x []expr.Var) {
		m.Equal("step", x[0].Add(upTo(x[0], 1, expr.Const(0), expr.Const(2))), 2)
	}), &arcsearch.Settings{MaxIterations: 300})
	assert.False(t, r.Status.Solved())
	assert.Contains(t, r.Reason, "the kink or jump of a condition in row step is the obstacle")
}

// The slope rises at the break, but the pieces are concave, and the relaxation would
// rather use both at once.
func TestConcavePiecesAreNotUsedBothAtOnce(t *testing.T) {
	p := build(t, []float64{1}, func(m *expr.Model, x []expr.Var) {
		x[0].SetBounds(-20, 20)
		side := func(t expr.Expr) expr.Expr {
			return expr.Sin(t.Scale(8)).Sub(t.Square().Scale(3), t.Pow(4).Scale(-0.02))
		}
		m.Minimize(upTo(x[0], 0, side(x[0].Neg()), side(x[0].Expr)).Add(x[0].Square().Scale(500)))
	})
	r := solve(t, p, nil)
	require.Equal(t, arcsearch.Optimal, r.Status, r.Reason)
	assert.InDelta(t, 0, r.X[0], 1e-6)
}
