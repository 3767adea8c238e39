package arcnlp_test

import (
	"math"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/arcnlp/arcnlp/arcsearch"
	"github.com/arcnlp/arcnlp/internal/testproblem"
	"github.com/arcnlp/arcnlp/model/expr"
)

// BenchmarkQuadrotor controls 12 states by 4 inputs over 50 Runge–Kutta steps. One
// operation is a run of 20 solves, each from the state that the last led to.
func BenchmarkQuadrotor(b *testing.B) {
	const horizon, moves = 50, 20
	q := testproblem.NewQuadrotor(horizon)
	problem := compile(b, q.Model)
	for _, start := range []string{"cold", "warm"} {
		b.Run(start, func(b *testing.B) {
			solver, err := arcsearch.NewSolver(problem, &arcsearch.Settings{Threads: 1})
			require.NoError(b, err)
			var first, r arcsearch.Result
			mustSolve(b, solver, &first)
			var iterations int
			var evaluation, total time.Duration
			for b.Loop() {
				from := &first
				for range moves {
					for i, p := range q.Initial {
						require.NoError(b, solver.SetParameter(p.Index(), q.Next[i].Value(from.Solution)))
					}
					if start == "warm" {
						require.NoError(b, solver.WarmStart(from.Solution))
					}
					mustSolve(b, solver, &r)
					from, iterations, evaluation, total = &r, iterations+r.Iterations, evaluation+r.Time.Evaluation, total+r.Time.Total
				}
			}
			solves := float64(b.N * moves)
			b.ReportMetric(float64(iterations)/solves, "iterations/solve")
			b.ReportMetric(total.Seconds()*1e3/solves, "ms/solve")
			b.ReportMetric(evaluation.Seconds()/total.Seconds(), "evaluation-share")
		})
	}
}

// BenchmarkCompile builds and compiles models whose derivatives could easily outgrow them.
func BenchmarkCompile(b *testing.B) {
	const chain, order = 12_000, 1000
	rng, q := rand.New(rand.NewPCG(1, 1)), mat.NewDense(order, order, nil)
	q.Apply(func(int, int, float64) float64 { return rng.NormFloat64() }, q)
	running := func(next func(state expr.Expr, x expr.Var) expr.Expr) func(*expr.Model) expr.Expr {
		return func(m *expr.Model) (cost expr.Expr) {
			var state expr.Expr
			for _, x := range m.Vars("x", chain, 0, math.Inf(1), 1) {
				state = next(state, x)
				cost = cost.Add(state)
			}
			return cost
		}
	}
	for _, test := range []struct {
		name      string
		objective func(*expr.Model) expr.Expr
	}{
		{"running_sum", running(func(state expr.Expr, x expr.Var) expr.Expr { return state.Scale(0.99).Add(x) })},
		{"running_max", running(func(state expr.Expr, x expr.Var) expr.Expr { return expr.Max(state, x) })},
		{"dense_quadratic", func(m *expr.Model) expr.Expr { return expr.Quadratic(q, m.FreeVars("x", order, 0)) }},
	} {
		b.Run(test.name, func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				m := expr.NewModel()
				m.Minimize(test.objective(m))
				compile(b, m).Layout()
			}
		})
	}
}
