package expr_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/james-bowman/sparse"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/arcnlp/arcnlp/fd"
	"github.com/arcnlp/arcnlp/model"
	"github.com/arcnlp/arcnlp/model/expr"
)

func compile(t *testing.T, m *expr.Model) *expr.Problem {
	p, err := m.Compile()
	require.NoError(t, err)
	return p
}

func values(t *testing.T, p model.Problem, x []float64) (objective float64, rows []float64) {
	rows = make([]float64, len(p.Layout().RowLower))
	objective, err := p.NewEvaluator().Values(rows, x)
	require.NoError(t, err)
	return objective, rows
}

// A twin is an expression with its value, worked out by package math.
type twin struct {
	e expr.Expr
	v float64
}

// combine applies a random operation, to operands squeezed into its domain.
func combine(random *rand.Rand, a, b twin) twin {
	unit := twin{expr.Sin(a.e).Scale(0.3).Shift(0.5), 0.3*math.Sin(a.v) + 0.5}
	functions := []struct {
		e func(expr.Term) expr.Expr
		v func(float64) float64
	}{
		{expr.Sqrt, math.Sqrt}, {expr.Exp, math.Exp}, {expr.Log, math.Log}, {expr.Log10, math.Log10}, {expr.Cos, math.Cos},
		{expr.Tan, math.Tan}, {expr.Asin, math.Asin}, {expr.Acos, math.Acos}, {expr.Atan, math.Atan}, {expr.Sinh, math.Sinh},
		{expr.Cosh, math.Cosh}, {expr.Tanh, math.Tanh}, {expr.Asinh, math.Asinh}, {expr.Atanh, math.Atanh},
		{expr.Logistic, func(v float64) float64 { return 1 / (1 + math.Exp(-v)) }},
	}
	if f := functions[random.IntN(len(functions))]; random.IntN(3) == 0 {
		return twin{f.e(unit.e), f.v(unit.v)}
	}
	options := []twin{
		{a.e.Add(b.e), a.v + b.v}, {a.e.Scale(0.5).Sub(b.e), a.v/2 - b.v}, {a.e.Mul(b.e.Neg()), -a.v * b.v}, {b.e.Div(unit.e.Scale(3)), b.v / (3 * unit.v)},
		{a.e.Square(), a.v * a.v}, {a.e.Mul(a.e), a.v * a.v}, {a.e.Sub(a.e).Add(b.e), b.v}, {a.e.Div(expr.Const(4)).Shift(-1), a.v/4 - 1},
		{unit.e.Neg().Pow(3), -unit.v * unit.v * unit.v}, {unit.e.Pow(1.7), math.Pow(unit.v, 1.7)}, {unit.e.Pow(-1), 1 / unit.v},
		{expr.Pow(unit.e, expr.Cos(b.e)), math.Pow(unit.v, math.Cos(b.v))}, {expr.Pow(unit.e, unit.e), math.Pow(unit.v, unit.v)},
		{expr.Pow(expr.Const(2), unit.e), math.Pow(2, unit.v)}, {expr.Atan2(b.e, unit.e), math.Atan2(b.v, unit.v)},
		{expr.Acosh(unit.e.Shift(2)), math.Acosh(unit.v + 2)}, {expr.Abs(unit.e.Neg()), unit.v},
		{expr.Min(unit.e, b.e.Square().Shift(1)), unit.v}, {expr.Max(unit.e, b.e.Square().Shift(1)), b.v*b.v + 1},
	}
	return options[random.IntN(len(options))]
}

// withoutCurvature hides an evaluator's curvature, so that package fd differences it.
type withoutCurvature struct{ *expr.Problem }

func (p withoutCurvature) NewEvaluator() model.Evaluator {
	e := p.Problem.NewEvaluator()
	return struct {
		model.Evaluator
		model.GradientEvaluator
		model.JacobianEvaluator
	}{e, e.(model.GradientEvaluator), e.(model.JacobianEvaluator)}
}

func TestRandomExpressionsMatchMathAndDifferences(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	draw := func(n int) []float64 {
		v := make([]float64, n)
		for i := range v {
			v[i] = 2*random.Float64() - 1
		}
		return v
	}
	const n, rows = 4, 5
	for trial := range 300 {
		m, x := expr.NewModel(), draw(n)
		pool := []twin{{m.Parameter("p", 0.7).Expr, 0.7}}
		for j, v := range m.FreeVars("x", n, 0) {
			pool = append(pool, twin{v.Expr, x[j]})
		}
		for len(pool) < 16 {
			if next := combine(random, pool[random.IntN(len(pool))], pool[random.IntN(len(pool))]); math.Abs(next.v) < 3 {
				pool = append(pool, next)
			}
		}
		var want []float64
		for _, row := range pool[len(pool)-rows:] {
			m.Equal("", row.e, 0)
			want = append(want, row.v)
		}
		m.Minimize(pool[10].e)
		p := compile(t, m)
		objective, got := values(t, p, x)
		require.InDeltaSlice(t, append(want, pool[10].v), append(got, objective), 1e-11, "trial %d", trial)

		report, err := fd.Check(p, x)
		require.NoError(t, err)
		require.Less(t, report.LargestError, 1e-6, "trial %d: %v", trial, report)

		differenced, err := fd.Complete(withoutCurvature{p}, nil)
		require.NoError(t, err)
		dx, y, dy := draw(n), draw(rows), draw(rows)
		var terms [2][n + rows]float64
		for k, problem := range []model.Problem{p, differenced} {
			require.NoError(t, problem.NewEvaluator().(model.CurvatureEvaluator).Curvature(terms[k][:n], terms[k][n:], x, dx, 0.6, y, dy))
		}
		require.InDeltaSlice(t, terms[1][:], terms[0][:], 1e-4*max(1, slices.Max(terms[0][:]), -slices.Min(terms[0][:])), "trial %d", trial)
	}
}

func TestMatrixTerms(t *testing.T) {
	m := expr.NewModel()
	x := m.FreeVars("x", 2, 0)
	a := sparse.NewCOO(2, 2, []int{0, 1, 1, 1}, []int{1, 0, 1, 1}, []float64{2, 3, 1, 4})
	for _, row := range expr.MulVec(a, x) {
		m.Equal("", row, 0)
	}
	m.Minimize(expr.Quadratic(a, x).Add(expr.Linear([]float64{10, 100}, x), expr.Dot(x, x), expr.Product(x...), expr.Sum(x...)))
	objective, rows := values(t, compile(t, m), []float64{2, 3})
	assert.Equal(t, []float64{6, 21}, rows)
	assert.InDelta(t, 75+320+13+6+5, objective, 0)
}

func TestALongSumHasADiagonalHessian(t *testing.T) {
	const n = 100_000
	m := expr.NewModel()
	var sum expr.Expr
	for _, x := range m.FreeVars("x", n, 3) {
		sum = sum.Add(x.Square())
	}
	m.Minimize(sum)
	p := compile(t, m)
	objective, _ := values(t, p, p.Layout().Start)
	assert.InDelta(t, 9*n, objective, 0)
	assert.Len(t, p.Layout().Hessian.Row, n)
}

func TestAHugeDenseHessianHasNoPattern(t *testing.T) {
	m := expr.NewModel()
	m.Minimize(expr.Sum(m.FreeVars("x", 30_000, 0)...).Square())
	p, err := m.Compile()
	require.NoError(t, err)
	assert.Nil(t, p.Layout().Hessian)
}

func TestMistakesAreOneErrorThatNamesTheRow(t *testing.T) {
	foreign := expr.NewModel().FreeVar("y", 0)
	for want, mistake := range map[string]func(x []expr.Var) expr.Term{
		"another model":          func(x []expr.Var) expr.Term { return expr.Exp(x[0].Add(foreign)).Mul(x[1]) },
		"of another model":       func([]expr.Var) expr.Term { return foreign },
		"that no model made":     func(x []expr.Var) expr.Term { return x[0].Add(expr.Var{}) },
		"a constant is NaN":      func(x []expr.Var) expr.Term { return x[0].Scale(math.NaN()) },
		"a term is nil":          func([]expr.Var) expr.Term { return nil },
		"2 terms on one side":    func(x []expr.Var) expr.Term { return expr.Dot(x, x[:1]) },
		"1 coefficients for 2":   func(x []expr.Var) expr.Term { return expr.Linear([]float64{1}, x) },
		"3 columns multiplies 2": func(x []expr.Var) expr.Term { return expr.MulVec(mat.NewDense(2, 3, nil), x)[1] },
		"the matrix is nil":      func(x []expr.Var) expr.Term { return expr.Quadratic(nil, x) },
	} {
		m := expr.NewModel()
		x := m.FreeVars("x", 2, 0)
		m.AtLeast("fine", x[0], 0)
		m.AtMost("budget", mistake(x), 1)
		_, err := m.Compile()
		require.ErrorContains(t, err, "row budget (number 1): ")
		require.ErrorContains(t, err, want)
	}
	m := expr.NewModel()
	m.FreeVars("x", 3, 0)[2].SetStart(math.Inf(1))
	_, err := m.Compile()
	require.ErrorContains(t, err, "variable x[2]")
}

func TestACompiledProblemDoesNotFollowItsModel(t *testing.T) {
	m := expr.NewModel()
	x := m.Var("x", 0, 1, 0.5)
	p := compile(t, m)
	x.SetBounds(2, 3)
	m.Equal("late", x.Add(m.FreeVar("y", 0)), 1)
	assert.Equal(t, []float64{0}, p.Layout().Lower)
	assert.Empty(t, p.Layout().RowLower)
	assert.Equal(t, "y", model.VariableName(compile(t, m), 1))
}
