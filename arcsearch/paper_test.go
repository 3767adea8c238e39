package arcsearch_test

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/arcnlp/arcnlp/arcsearch"
	"github.com/arcnlp/arcnlp/model/expr"
)

// The problems are from Hock and Schittkowski (1981), Boggs and Tolle (1989) and
// Maratos (1978), as CUTEst states them. The counts are the paper's.
func TestThePapersIterationCountsRepeat(t *testing.T) {
	for name, c := range map[string]struct {
		arc, simplified int
		status          arcsearch.Status // of the arc
		kind
	}{
		"MARATOS": {3, 3, arcsearch.Optimal, kind{[]float64{1.1, 0.1}, -1, func(m *expr.Model, x []expr.Var) {
			m.Minimize(expr.Dot(x, x).Shift(-1).Scale(1e-6).Sub(x[0]))
			m.Equal("", expr.Dot(x, x), 1)
		}}},
		"HS40": {3, 3, arcsearch.Optimal, kind{[]float64{0.8, 0.8, 0.8, 0.8}, -0.25, func(m *expr.Model, x []expr.Var) {
			m.Minimize(expr.Product(x...).Neg())
			m.Equal("", x[0].Pow(3).Add(x[1].Square()), 1)
			m.Equal("", x[0].Square().Mul(x[3]).Sub(x[2]), 0)
			m.Equal("", x[3].Square().Sub(x[1]), 0)
		}}},
		"HS42": {3, 3, arcsearch.Optimal, kind{[]float64{1, 1, 1, 1}, 28 - 10*math.Sqrt2, func(m *expr.Model, x []expr.Var) {
			m.Minimize(expr.Sum(x[0].Shift(-1).Square(), x[1].Shift(-2).Square(), x[2].Shift(-3).Square(), x[3].Shift(-4).Square()))
			m.Equal("", x[0], 2)
			m.Equal("", expr.Dot(x[2:], x[2:]), 2)
		}}},
		"HS78": {3, 3, arcsearch.Optimal, kind{[]float64{-2, 1.5, 2, -1, -1}, -2.9197, func(m *expr.Model, x []expr.Var) {
			m.Minimize(expr.Product(x...))
			m.Equal("", expr.Dot(x, x), 10)
			m.Equal("", x[1].Mul(x[2]).Sub(x[3].Mul(x[4]).Scale(5)), 0)
			m.Equal("", x[0].Pow(3).Add(x[1].Pow(3)), -1)
		}}},
		"BT11": {6, 7, arcsearch.Optimal, kind{[]float64{2, 2, 2, 2, 2}, 0.82489, func(m *expr.Model, x []expr.Var) {
			m.Minimize(expr.Sum(x[0].Shift(-1).Square(), x[0].Sub(x[1]).Square(), x[1].Sub(x[2]).Square(), x[2].Sub(x[3]).Pow(4), x[3].Sub(x[4]).Pow(4)))
			m.Equal("", x[0].Add(x[1].Square(), x[2].Pow(3)), math.Sqrt(18)-2)
			m.Equal("", x[1].Add(x[3]).Sub(x[2].Square()), math.Sqrt(8)-2)
			m.Equal("", x[0].Sub(x[4]), 2)
		}}},
		"BT4": {8, 5, arcsearch.Stationary, kind{[]float64{4.0382, -2.947, -0.09115}, 4.6075, func(m *expr.Model, x []expr.Var) {
			m.Minimize(x[0].Sub(x[1]).Add(x[1].Pow(3)))
			m.Equal("", expr.Dot(x, x), 25)
			m.Equal("", expr.Sum(x...), 1)
		}}},
		"HS7": {9, 16, arcsearch.Stationary, kind{[]float64{2, 2}, 1.7844, func(m *expr.Model, x []expr.Var) {
			m.Minimize(expr.Log(x[0].Square().Shift(1)).Sub(x[1]))
			m.Equal("", x[0].Square().Shift(1).Square().Add(x[1].Square()), 4)
		}}},
	} {
		p := build(t, c.start, c.state)
		arc := solve(t, p, &arcsearch.Settings{Method: arcsearch.PaperArc})
		assert.Equal(t, c.arc, arc.Iterations, name)
		assert.Equal(t, c.status, arc.Status, name)
		assert.InDelta(t, c.objective, arc.Objective, 1e-4, name)
		assert.Equal(t, c.simplified, solve(t, p, &arcsearch.Settings{Method: arcsearch.PaperSimplified}).Iterations, name)
	}
}

func TestThePapersMethodsHandleInequalitiesAndTakeTheirParameters(t *testing.T) {
	p := build(t, []float64{1, 5, 5, 1}, hs71)
	for _, method := range []arcsearch.Method{arcsearch.PaperArc, arcsearch.PaperLine, arcsearch.PaperSimplified} {
		r := solve(t, p, &arcsearch.Settings{Method: method, Paper: arcsearch.PaperSettings{Tolerance: 1e-16}})
		requireKKT(t, p, r, 1e-6)
		assert.InDelta(t, 17.0140173, r.Objective, 1e-6)
		timid := solve(t, p, &arcsearch.Settings{Method: method, Paper: arcsearch.PaperSettings{Tolerance: 1e-16, Sigma: 0.6}})
		assert.Greater(t, timid.Iterations, r.Iterations)
	}
}
