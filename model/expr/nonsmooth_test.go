package expr_test

import (
	"context"
	"fmt"
	"log"
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/arcnlp/arcnlp/arcsearch"
	"github.com/arcnlp/arcnlp/model"
	"github.com/arcnlp/arcnlp/model/expr"
)

func solveModel(m *expr.Model) *arcsearch.Result {
	problem, err := m.Compile()
	if err != nil {
		log.Fatal(err)
	}
	r, err := arcsearch.Solve(context.Background(), problem, nil)
	if err != nil {
		log.Fatal(err)
	}
	return r
}

// A depot serves three towns, and one of them takes so much that it should stand there.
func ExampleNorm2() {
	m := expr.NewModel()
	x, y := m.FreeVar("x", 0), m.FreeVar("y", 0)
	var haulage expr.Expr
	for _, town := range []struct{ x, y, load float64 }{{1, 2, 5}, {4, 0, 2}, {6, 5, 2}} {
		haulage = haulage.Add(expr.Norm2(x.Shift(-town.x), y.Shift(-town.y)).Scale(town.load))
	}
	m.Minimize(haulage)
	r := solveModel(m)
	fmt.Printf("%v at %.4f\n", r.Status, r.X)
	// Output: optimal at [1.0000 2.0000]
}

// Power costs 2 a unit up to 4 units, and then 5. A generator makes it for 3.
func ExamplePiecewiseLinear() {
	m := expr.NewModel()
	bought, made := m.Var("bought", 0, 10, 0), m.Var("made", 0, 10, 0)
	demand := m.Equal("demand", bought.Add(made), 7)
	m.Minimize(expr.PiecewiseLinear(bought, []float64{0, 4, 10}, []float64{0, 8, 38}).Add(made.Scale(3)))
	r := solveModel(m)
	fmt.Printf("buy %.4f at a marginal cost of %.4f\n", bought.Value(r.Solution), demand.Multiplier(r.Solution))
	// Output: buy 4.0000 at a marginal cost of 3.0000
}

// A mass on a spring would hang at 1, but a table at 2 is in the way.
func ExampleModel_Complementary() {
	m := expr.NewModel()
	height, support := m.FreeVar("height", 5), m.Var("support", 0, math.Inf(1), 0)
	m.Equal("forces", height.Shift(-1).Scale(3).Sub(support), 0)
	contact := m.Complementary("contact", height.Shift(-2), support)
	r := solveModel(m)
	fmt.Printf("%v\nheight %.4f, support %.4f\n", contact, height.Value(r.Solution), support.Value(r.Solution))
	// Output:
	// contact: height - 2 complements support >= 0
	// height 2.0000, support 3.0000
}

func TestNormsAndPiecewiseValues(t *testing.T) {
	m := expr.NewModel()
	x := m.FreeVars("x", 3, 0)
	at := model.Solution{X: []float64{3, -4, 0}}
	assert.InDelta(t, 7, expr.Norm1(x...).Value(at), 0)
	assert.InDelta(t, 5, expr.Norm2(x...).Value(at), 0)
	assert.InDelta(t, 4, expr.NormInf(x...).Value(at), 0)
	assert.Zero(t, expr.NormInf[expr.Var]().Add(expr.Norm1[expr.Var](), expr.Norm2[expr.Var]()).Value(at))

	f := expr.PiecewiseLinear(x[0], []float64{1, 2, 4, 5}, []float64{10, 13, 11, 10})
	for v, want := range map[float64]float64{0: 7, 1: 10, 1.5: 11.5, 2: 13, 3: 12, 7: 8} {
		assert.InDelta(t, want, f.Value(model.Solution{X: []float64{v, 0, 0}}), 1e-14)
	}
}

func TestMistakesInNonsmoothModels(t *testing.T) {
	for want, state := range map[string]func(m *expr.Model, x expr.Var){
		"has 1 x and 1 y": func(m *expr.Model, x expr.Var) { m.Minimize(expr.PiecewiseLinear(x, []float64{0}, []float64{0})) },
		"but x must rise": func(m *expr.Model, x expr.Var) { m.Minimize(expr.PiecewiseLinear(x, []float64{1, 0}, []float64{0, 1})) },
		"to (1, NaN)": func(m *expr.Model, x expr.Var) {
			m.Minimize(expr.PiecewiseLinear(x, []float64{0, 1}, []float64{0, math.NaN()}))
		},
		"row pair":           func(m *expr.Model, x expr.Var) { m.Complementary("pair", x, expr.NewModel().FreeVar("y", 0)) },
		"that no model made": func(m *expr.Model, x expr.Var) { m.Complementary("pair", x, expr.Var{}) },
	} {
		m := expr.NewModel()
		state(m, m.FreeVar("x", 0))
		_, err := m.Compile()
		require.ErrorContains(t, err, want)
	}
}
