package expr_test

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/arcnlp/arcnlp/model"
	"github.com/arcnlp/arcnlp/model/expr"
)

func TestFormulasReadAsWritten(t *testing.T) {
	m := expr.NewModel()
	x, y, v, p := m.FreeVar("x", 0), m.FreeVar("", 0), m.FreeVars("v", 3, 0), m.Parameter("price", 2)
	for want, e := range map[string]expr.Term{
		"x":                       x,
		"price":                   p,
		"0":                       expr.Expr{},
		"x[1]^2":                  y.Square(),
		"x - 1":                   x.Shift(-1),
		"-x":                      x.Neg(),
		"-(x + price)":            x.Add(p).Neg(),
		"(-x)^2":                  x.Neg().Square(),
		"-x^2":                    x.Square().Neg(),
		"x^(-0.5)":                x.Pow(-0.5),
		"(x^2)^3":                 x.Square().Pow(3),
		"2^(x*price)":             expr.Pow(expr.Const(2), x.Mul(p)),
		"x - (v[0] - v[1])":       x.Sub(v[0].Sub(v[1])),
		"x/(v[0]*v[1])":           x.Div(v[0].Mul(v[1])),
		"(x + 1)*(x - 1)/price":   x.Shift(1).Mul(x.Shift(-1)).Div(p),
		"3*(x + price)":           x.Add(p).Scale(3),
		"1/x":                     expr.Of(expr.Const(1)).Div(x),
		"v[0]*v[1]*v[2]":          expr.Product(v...),
		"2*v[0] - v[1] - 3*v[2]":  expr.Linear([]float64{2, -1, -3}, v),
		"max(abs(x), sin(price))": expr.Max(expr.Abs(x), expr.Sin(p)),
		"atan2(x, logistic(x))":   expr.Atan2(x, expr.Logistic(x)),

		"<mistake: a constant is NaN>": x.Shift(math.NaN()),
	} {
		assert.Equal(t, want, fmt.Sprint(e))
	}
}

func TestModelsAndRowsPrint(t *testing.T) {
	m := expr.NewModel()
	x, on, p := m.Var("x", 0, math.Inf(1), 1), m.BinaryVar("on"), m.Parameter("price", 2.5)
	m.Maximize(p.Mul(x))
	row := m.AtMost("capacity", x.Sub(on.Scale(10)), 0)
	m.Equal("", x.Square(), 4)
	m.Between("band", -1, x, 1e9)
	assert.Equal(t, "capacity: x - 10*on <= 0", fmt.Sprint(row))
	assert.Equal(t, `maximize
  price*x
subject to
  capacity: x - 10*on <= 0
  c[1]: x^2 = 4
  band: -1 <= x <= 1e+09
variables
  x >= 0, start 1
  0 <= on <= 1, integer, start 0.5
parameters
  price = 2.5`, fmt.Sprint(m))
	assert.Contains(t, expr.Row{}.String(), "no model")
}

func TestHugeExpressionsPrintInBoundedSpace(t *testing.T) {
	m := expr.NewModel()
	x := m.FreeVars("x", 100_000, 0)
	doubled, squared, nested, scaled := x[0].Expr, x[0].Expr, x[0].Expr, x[0].Expr
	for range 10_000 {
		doubled, squared, nested, scaled = doubled.Add(doubled), squared.Mul(squared), expr.Max(nested, nested), scaled.Neg()
	}
	for _, e := range []expr.Expr{doubled, squared, nested, scaled, expr.Sum(x...), expr.Product(x...)} {
		text := e.String()
		assert.Less(t, len(text), 2000)
		assert.Contains(t, text, "…")
		assert.Equal(t, strings.Count(text, "("), strings.Count(text, ")"))
	}
	assert.Contains(t, m.String(), "… (99800 more)")
}

func TestAnyExpressionHasAValue(t *testing.T) {
	m := expr.NewModel()
	x, y, p := m.FreeVar("x", 1), m.FreeVar("y", 5), m.Parameter("p", 2)
	e := expr.Sin(x.Mul(p)).Add(expr.Sqrt(y))
	assert.InDelta(t, math.Sin(6)+2, e.Value(model.Solution{X: []float64{3, 4}}), 1e-15)
	assert.InDelta(t, math.Sin(21)+2, e.Value(model.Solution{X: []float64{3, 4}, Parameters: []float64{7}}), 1e-15)
	assert.InDelta(t, math.Sin(2)+math.Sqrt(5), e.At(nil), 1e-15)
	assert.InDelta(t, math.Sin(7)+3, e.At(map[expr.Term]float64{y: 9, p: 7}), 1e-15)
	assert.InDelta(t, 4, expr.Of(expr.Const(4)).Value(model.Solution{}), 0)

	shared := x.Expr
	for range 100_000 {
		shared = shared.Add(shared).Scale(0.5)
	}
	assert.InDelta(t, 1, shared.At(nil), 0)

	foreign := expr.NewModel().FreeVar("z", 0)
	for _, value := range []float64{
		e.Value(model.Solution{X: []float64{3}}), e.Value(model.Solution{X: []float64{3, -4}}),
		e.At(map[expr.Term]float64{foreign: 1}), e.At(map[expr.Term]float64{e: 1}), e.Add(foreign).At(nil),
	} {
		assert.True(t, math.IsNaN(value))
	}
}

func TestAHorizonShiftsValuesAndMultipliers(t *testing.T) {
	m := expr.NewModel()
	m.FreeVar("gain", 0)
	x := m.FreeVars("x", 3, 0)
	rows := []expr.Row{m.Equal("", x[1], 0), m.Equal("", x[2], 0)}
	h := expr.Horizon{Vars: [][]expr.Var{x}, Rows: [][]expr.Row{rows}}
	s := model.Solution{X: []float64{9, 1, 2, 3}, LowerMultipliers: []float64{9, 4, 5, 6}, RowMultipliers: []float64{7, 8}}
	require.NoError(t, h.Shift(&s, 1))
	assert.Equal(t, model.Solution{X: []float64{9, 2, 3, 3}, LowerMultipliers: []float64{9, 5, 6, 6}, RowMultipliers: []float64{8, 8}}, s)
	require.NoError(t, h.Shift(&s, math.MaxInt))
	assert.Equal(t, []float64{9, 3, 3, 3}, s.X)

	short := model.Solution{X: []float64{9, 1, 2, 3}, Rows: []float64{0}}
	require.ErrorContains(t, h.Shift(&short, 1), "row 1")
	assert.Equal(t, []float64{9, 1, 2, 3}, short.X)
	require.Error(t, h.Shift(&s, -1))
	require.ErrorContains(t, expr.Horizon{Vars: [][]expr.Var{make([]expr.Var, 2)}}.Shift(&s, 1), "no model made")
}

func TestConditionsAndTablesPrintAndHaveValues(t *testing.T) {
	x := expr.NewModel().FreeVar("x", 0)
	table := expr.NewSpline("polar", []float64{0, 1, 2, 3}, []float64{5, 1, 4, 9})
	e := expr.If(expr.Greater(x, expr.Const(0)).And(expr.Less(x, expr.Const(1))), expr.Log(x), table.Of(x.Neg()))
	assert.Equal(t, "if(0 < x and x < 1, log(x), polar(-x))", e.String())
	assert.InDelta(t, math.Log(0.5), e.At(map[expr.Term]float64{x: 0.5}), 1e-15)
	assert.InDelta(t, 4, e.At(map[expr.Term]float64{x: -2}), 1e-14)
}
