package arcsearch_test

import (
	"math"
	"math/rand/v2"
	"runtime"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/arcnlp/arcnlp/arcsearch"
	"github.com/arcnlp/arcnlp/model/expr"
)

// longSums are models whose Hessian as written is dense. Each gets a separable term to add.
func longSums() map[string]func(w twin, x []expr.Var, separable expr.Expr) {
	return map[string]func(w twin, x []expr.Var, separable expr.Expr){
		"a squared sum": func(w twin, x []expr.Var, separable expr.Expr) {
			atLeast(0, x...)
			w.Minimize(expr.Sum(x...).Shift(-1).Square().Add(separable))
		},
		"log-sum-exp": func(w twin, x []expr.Var, separable expr.Expr) {
			var sum expr.Expr
			for _, v := range x {
				sum = sum.Add(expr.Exp(v))
			}
			w.Minimize(expr.Log(sum).Scale(float64(len(x))).Add(separable))
		},
		"a norm in a row": func(w twin, x []expr.Var, separable expr.Expr) {
			w.AtMost("ball", expr.Norm2(x...), 0.7*math.Sqrt(float64(len(x))))
			w.Minimize(separable)
		},
		"a factor model": func(w twin, x []expr.Var, separable expr.Expr) {
			for range 4 {
				separable = separable.Add(w.affine(x).Square())
			}
			w.Equal("budget", expr.Sum(x...), 1)
			w.Minimize(separable)
		},
		"a variance": func(w twin, x []expr.Var, separable expr.Expr) {
			mean := expr.Sum(x...).Scale(1 / float64(len(x)))
			for _, v := range x {
				separable = separable.Add(v.Sub(mean).Square())
			}
			w.Minimize(separable)
		},
		"single shooting": func(w twin, x []expr.Var, separable expr.Expr) {
			state := expr.Of(expr.Const(1))
			for _, u := range x {
				state = state.Add(expr.Sin(state).Add(u).Scale(1 / float64(len(x))))
				separable = separable.Add(state.Square())
			}
			w.Minimize(separable)
		},
	}
}

func longSum(t testing.TB, name string, n int) *expr.Problem {
	w := twin{Model: expr.NewModel(), Rand: rand.New(rand.NewPCG(1, 4))}
	x, separable := w.FreeVars("x", n, 0.5), expr.Expr{}
	for _, v := range x {
		separable = separable.Add(v.Shift(w.NormFloat64()).Square())
	}
	longSums()[name](w, x, separable)
	return compile(t, w.Model)
}

func TestLiftedSumsKeepTheAnswerAndTheIterations(t *testing.T) {
	const n = 300
	for name := range longSums() {
		t.Run(name, func(t *testing.T) {
			p := longSum(t, name, n)
			got, want := solve(t, p, nil), solve(t, p, &arcsearch.Settings{AsWritten: true})
			require.Equal(t, arcsearch.Optimal, got.Status)
			requireOwnTerms(t, p, got)
			assert.InDeltaSlice(t, want.X, got.X, 1e-4)
			assert.InDeltaSlice(t, want.RowMultipliers, got.RowMultipliers, 1e-4)
			assert.LessOrEqual(t, got.Iterations, want.Iterations+2)
			assert.Len(t, p.Layout().Hessian.Row, n*(n+1)/2)

			s := newSolver(t, p, nil)
			require.NoError(t, s.WarmStart(got.Solution))
			assert.LessOrEqual(t, resolve(t, s).Iterations, 1)
		})
	}
}

func TestLiftedSumsNeedNoDenseMatrix(t *testing.T) {
	const n = 5000
	for name := range longSums() {
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		r := solve(t, longSum(t, name, n), nil)
		runtime.ReadMemStats(&after)
		assert.Equal(t, arcsearch.Optimal, r.Status, name)
		const densePattern = 16 * n * n / 2
		assert.Less(t, after.TotalAlloc-before.TotalAlloc, uint64(densePattern), name)
	}
}

func TestALongSumInAnInfeasibleRow(t *testing.T) {
	m := expr.NewModel()
	x := m.FreeVars("x", 400, 0.5)
	m.AtMost("ball", expr.Log(expr.Dot(x, x).Shift(1)), 1)
	m.AtLeast("plane", expr.Sum(x...), 100)
	r := solve(t, compile(t, m), nil)
	assert.Equal(t, arcsearch.Infeasible, r.Status, r.Reason)
	assert.ElementsMatch(t, []int{0, 1}, r.Conflict.Rows)
}

func TestALiftedSumStaysTrue(t *testing.T) {
	r := solve(t, longSum(t, "log-sum-exp", 300), &arcsearch.Settings{MaxIterations: 1})
	requireOwnTerms(t, longSum(t, "log-sum-exp", 300), r)
	assert.Less(t, r.Violation, 1e-10)
}
