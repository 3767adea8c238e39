package expr_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/arcnlp/arcnlp/arcsearch"
	"github.com/arcnlp/arcnlp/model"
	"github.com/arcnlp/arcnlp/model/expr"
)

// derivativesAt lists all that a problem's evaluator gives at its start, with the matrices made dense.
func derivativesAt(t *testing.T, p model.Problem) (first, second, third []float64) {
	l, e := p.Layout(), p.NewEvaluator()
	n, m, x := len(l.Start), len(l.RowLower), l.Start
	dx, y := make([]float64, n), make([]float64, m)
	for j := range dx {
		dx[j] = x[j] * math.Cos(float64(j))
	}
	for i := range y {
		y[i] = 1 + float64(i)/7
	}
	first, second, third = make([]float64, n+m*n+m+1), make([]float64, n*n), make([]float64, n+m)
	jacobian, hessian := make([]float64, len(l.Jacobian.Row)), make([]float64, len(l.Hessian.Row))
	var err error
	first[len(first)-1], err = e.Values(first[n+m*n:][:m], x)
	require.NoError(t, errors.Join(err,
		e.(model.GradientEvaluator).Gradient(first[:n], x), e.(model.JacobianEvaluator).Jacobian(jacobian, x),
		e.(model.HessianEvaluator).Hessian(hessian, x, 0.7, y), e.(model.CurvatureEvaluator).Curvature(third[:n], third[n:], x, dx, 0.7, y, y)))
	for k, v := range jacobian {
		first[n+l.Jacobian.Row[k]*n+l.Jacobian.Col[k]] += v
	}
	for k, v := range hessian {
		second[l.Hessian.Row[k]*n+l.Hessian.Col[k]] += v
	}
	return first, second, third
}

// assertTwins compares two problems' derivatives of each order, relative to the largest.
func assertTwins(t *testing.T, want, got model.Problem, tolerances [3]float64) {
	t.Helper()
	var all [2][3][]float64
	for k, p := range []model.Problem{want, got} {
		all[k][0], all[k][1], all[k][2] = derivativesAt(t, p)
	}
	for order, tolerance := range tolerances {
		size := mat.Norm(mat.NewVecDense(len(all[0][order]), all[0][order]), math.Inf(1))
		assert.InDeltaSlice(t, all[0][order], all[1][order], tolerance*size, "order %d", order+1)
	}
}

// logProduct is a·a·log(b)·c, with all its derivatives.
var logProduct = expr.Function{
	Name:  "logProduct",
	Value: func(u []float64) (float64, error) { return u[0] * u[0] * math.Log(u[1]) * u[2], nil },
	Gradient: func(dst, u []float64) error {
		a, b, c := u[0], u[1], u[2]
		copy(dst, []float64{2 * a * math.Log(b) * c, a * a * c / b, a * a * math.Log(b)})
		return nil
	},
	Hessian: func(dst, u []float64) error {
		a, b, c := u[0], u[1], u[2]
		copy(dst, []float64{2 * math.Log(b) * c, 2 * a * c / b, -a * a * c / (b * b), 2 * a * math.Log(b), a * a / b})
		return nil
	},
}

func TestFunctionsMatchTheirFormulas(t *testing.T) {
	build := func(small float64, f func(...expr.Term) expr.Expr) *expr.Problem {
		m := expr.NewModel()
		x := m.FreeVars("x", 6, 0)
		for j, v := range x {
			v.SetStart(1.3 + float64(j)/4)
		}
		x[1].SetStart(small)
		m.Minimize(expr.Sin(f(x[0], x[1], x[2].Mul(x[0])).Scale(0.01)))
		m.Equal("constant argument", f(x[3], expr.Const(3), x[4]), 0)
		m.Equal("repeated and nested", f(x[5], x[5], f(x[4], x[5], m.Parameter("p", 0.3))), 0)
		return compile(t, m)
	}
	formula := func(u ...expr.Term) expr.Expr { return expr.Log(u[1]).Mul(u[0], u[0], u[2]) }
	for _, small := range []float64{2, 1e-3, 1e-7} {
		for _, has := range []struct{ gradient, hessian bool }{{true, true}, {true, false}, {false, true}, {false, false}} {
			t.Run(fmt.Sprint(small, has), func(t *testing.T) {
				f, tolerances := logProduct, [3]float64{1e-14, 1e-14, 1e-5}
				if !has.gradient {
					f.Gradient, tolerances = nil, [3]float64{1e-9, 1e-8, 1e-3}
				}
				if !has.hessian {
					f.Hessian, tolerances[1] = nil, 1e4*max(1e-12, tolerances[0])
				}
				want, got := build(small, formula), build(small, f.Of)
				assertTwins(t, want, got, tolerances)
				assert.Equal(t, want.Layout().Jacobian, got.Layout().Jacobian)
				assert.LessOrEqual(t, len(got.Layout().Hessian.Row), 12)
			})
		}
	}
}

func TestDifferencesKeepToTheDomain(t *testing.T) {
	build := func(f func(...expr.Term) expr.Expr) *expr.Problem {
		m := expr.NewModel()
		m.Minimize(f(m.FreeVar("a", 1), m.FreeVar("b", 2)))
		return compile(t, m)
	}
	want := build(func(u ...expr.Term) expr.Expr { return expr.Exp(expr.Of(u[0]).Mul(u[1])) })
	f := expr.Function{Value: func(u []float64) (float64, error) {
		if u[0] < 1 || u[1] > 2 {
			return 0, errors.New("outside the table")
		}
		return math.Exp(u[0] * u[1]), nil
	}}
	assertTwins(t, want, build(f.Of), [3]float64{1e-8, 1e-2, 1})
}

func TestFailedCallsAreNamed(t *testing.T) {
	broken := errors.New("the licence has expired")
	steam := expr.Univariate{Name: "steam", Value: func(x float64) (float64, error) {
		switch {
		case x < 0:
			return 0, fmt.Errorf("below the triple point: %w", model.ErrUndefined)
		case x == 7:
			return 0, broken
		}
		return math.Sqrt(x - 0.5), nil
	}}
	m := expr.NewModel()
	x := m.FreeVar("x", 100)
	m.Equal("first", x.Square(), 1)
	m.Equal("boiler", expr.Exp(steam.Of(x)), 2)
	e, rows := compile(t, m).NewEvaluator(), make([]float64, 2)
	_, err := e.Values(rows, []float64{-1})
	require.ErrorIs(t, err, model.ErrUndefined)
	require.ErrorContains(t, err, "in row boiler (number 1), steam(-1) failed: below the triple point")
	require.ErrorContains(t, e.(model.Diagnoser).Diagnose([]float64{-1}), "steam(-1) failed: below the triple point")
	require.ErrorContains(t, e.(model.Diagnoser).Diagnose([]float64{0.25}), "steam(0.25) has no finite value")
	_, err = e.Values(rows, []float64{7})
	require.ErrorIs(t, err, broken)
	require.NotErrorIs(t, err, model.ErrUndefined)
	_, err = e.Values(rows, []float64{1})
	require.NoError(t, err)

	// Newton's first step from 100 lands below 0, and is shortened.
	m = expr.NewModel()
	x = m.FreeVar("x", 100)
	m.Equal("boiler", steam.Of(x), 1)
	r, err := arcsearch.Solve(t.Context(), compile(t, m), nil)
	require.NoError(t, err)
	assert.InDelta(t, 1.5, x.Value(r.Solution), 1e-7)
	x.SetStart(7)
	_, err = arcsearch.Solve(t.Context(), compile(t, m), nil)
	assert.ErrorIs(t, err, broken)
}

func TestABranchNotTakenMayFail(t *testing.T) {
	positive := expr.Univariate{Value: func(x float64) (float64, error) {
		if x <= 0 {
			return 0, errors.New("not positive")
		}
		return x, nil
	}}
	build := func(branched bool) *expr.Problem {
		m := expr.NewModel()
		x, y := m.FreeVar("x", -2), m.FreeVar("y", 3)
		e := expr.Sin(x.Mul(y))
		if branched {
			zero := expr.Const(0)
			sound := expr.GreaterEqual(x, zero).And(expr.Less(expr.Sqrt(x), y)).Or(expr.Equal(y, expr.Const(3)).Not())
			e = expr.If(sound, positive.Of(x).Mul(expr.Log(x), y), expr.If(expr.LessEqual(zero, zero), e, expr.Log(zero)))
		}
		m.Minimize(e.Square())
		return compile(t, m)
	}
	assertTwins(t, build(false), build(true), [3]float64{1e-15, 1e-15, 1e-15})
}

func TestTablesHaveExactDerivatives(t *testing.T) {
	// On the knots −1, 0 and 1, the natural spline of |t| is (3t² − |t|³)/2.
	knots := []float64{-1, 0, 1}
	curve := expr.NewSpline("curve", knots, []float64{1, 0, 1})
	grid := expr.NewGrid("grid", knots, knots, mat.NewDense(3, 3, []float64{2, 1, 2, 0, 0, 0, 2, 1, 2}))
	formula := func(u expr.Term) expr.Expr { return expr.Of(u).Square().Scale(3).Sub(expr.Abs(u).Pow(3)).Scale(0.5) }
	build := func(one func(expr.Term) expr.Expr, two func(a, b expr.Term) expr.Expr) *expr.Problem {
		m := expr.NewModel()
		x, y := m.FreeVar("x", 0.4), m.FreeVar("y", -0.7)
		m.Minimize(one(x.Mul(y)).Add(one(expr.Const(0.5))))
		m.Equal("grid", two(x, expr.Sin(y)), 0)
		return compile(t, m)
	}
	want := build(formula, func(a, b expr.Term) expr.Expr { return formula(a).Mul(formula(b).Shift(1)) })
	assertTwins(t, want, build(curve.Of, grid.Of), [3]float64{1e-14, 1e-14, 1e-14})
}

func TestMistakesInCallsAndTables(t *testing.T) {
	two, foreign := []float64{0, 1}, expr.NewModel().FreeVar("foreign", 0)
	for want, build := range map[string]func(x expr.Var) expr.Expr{
		"f has no Value":             func(x expr.Var) expr.Expr { return expr.Univariate{Name: "f"}.Of(x) },
		"another model":              func(x expr.Var) expr.Expr { return logProduct.Of(x, x, foreign) },
		"of another model":           func(x expr.Var) expr.Expr { return expr.If(expr.Less(x, x), x, foreign) },
		"a term is nil":              func(x expr.Var) expr.Expr { return expr.If(expr.Less(x, nil), x, x) },
		"of the constants [1 -1 1]":  func(expr.Var) expr.Expr { return expr.Call[expr.Const](logProduct, 1, -1, 1) },
		"the table pump: the knots":  func(x expr.Var) expr.Expr { return expr.NewSpline("pump", []float64{1, 0}, two).Of(x) },
		"neither NewSpline nor NewG": func(x expr.Var) expr.Expr { return expr.Grid{}.Of(x, x) },
		"the matrix is nil":          func(x expr.Var) expr.Expr { return expr.NewGrid("", two, two, nil).Of(x, x) },
		"3×2 values for 2×2 knots":   func(x expr.Var) expr.Expr { return expr.NewGrid("", two, two, mat.NewDense(3, 2, nil)).Of(x, x) },
	} {
		m := expr.NewModel()
		m.Equal("row", build(m.FreeVar("x", 0)), 0)
		_, err := m.Compile()
		assert.ErrorContains(t, err, want)
	}
}

func TestADenseQuadraticEqualsItsProducts(t *testing.T) {
	const n = 40
	rng, q := rand.New(rand.NewPCG(1, 1)), mat.NewDense(n, n, nil)
	q.Apply(func(int, int, float64) float64 { return float64(rng.IntN(5) - 2) }, q)
	build := func(form func([]expr.Expr) expr.Expr) *expr.Problem {
		m := expr.NewModel()
		var plain, mixed []expr.Expr
		for j, v := range m.FreeVars("x", n, 0) {
			v.SetStart(math.Sin(float64(j)))
			plain, mixed = append(plain, v.Expr), append(mixed, []expr.Expr{v.Shift(1), expr.Of(expr.Const(2)), v.Square()}[j%3])
		}
		m.Minimize(form(plain))
		m.AtMost("risk", form(mixed), 1)
		return compile(t, m)
	}
	want := build(func(x []expr.Expr) (sum expr.Expr) {
		for k := range n * n {
			sum = sum.Add(x[k/n].Mul(x[k%n]).Scale(q.At(k/n, k%n)))
		}
		return sum
	})
	for _, matrix := range []mat.Matrix{q, q.T()} {
		assertTwins(t, want, build(func(x []expr.Expr) expr.Expr { return expr.Quadratic(matrix, x) }), [3]float64{1e-13, 1e-13, 1e-13})
	}
	q.Set(3, 5, math.NaN())
	m := expr.NewModel()
	m.Minimize(expr.Quadratic(q, m.FreeVars("x", n, 0)))
	_, err := m.Compile()
	assert.ErrorContains(t, err, "NaN")
}

func TestAFunctionMayChangeBetweenSolves(t *testing.T) {
	target := 1.0
	m := expr.NewModel()
	x := m.FreeVar("x", 1)
	m.Minimize(expr.Univariate{
		Value: func(u float64) (float64, error) { return math.Cosh(u - target), nil },
		First: func(u float64) (float64, error) { return math.Sinh(u - target), nil },
	}.Of(x))
	solver, err := arcsearch.NewSolver(compile(t, m), nil)
	require.NoError(t, err)
	for _, next := range []float64{1, 2} {
		target = next
		var r arcsearch.Result
		require.NoError(t, solver.SolveTo(t.Context(), &r))
		assert.InDelta(t, target, x.Value(r.Solution), 1e-7)
	}
}

func TestASolveIsCancelledBetweenTwoCalls(t *testing.T) {
	const sites = 50
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	calls := 0
	f := expr.Univariate{Value: func(u float64) (float64, error) {
		if calls++; calls == 2*sites {
			cancel()
		}
		return math.Cosh(u), nil
	}}
	m := expr.NewModel()
	var cost expr.Expr
	for _, x := range m.FreeVars("x", sites, 1) {
		cost = cost.Add(f.Of(x))
	}
	m.Minimize(cost)
	r, _ := arcsearch.Solve(ctx, compile(t, m), nil)
	assert.Equal(t, arcsearch.Stopped, r.Status)
	assert.Equal(t, 2*sites, calls)
}
