package arcsearch_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/arcnlp/arcnlp/arcsearch"
	"github.com/arcnlp/arcnlp/model/expr"
)

// chain has nonlinear equalities and then inequalities, whose largest entries depend on the point.
func chain(t *testing.T, n int) *expr.Problem {
	return build(t, make([]float64, n), func(m *expr.Model, x []expr.Var) {
		var cost expr.Expr
		for j := range x {
			cost = cost.Add(x[j].Sub(expr.Const(math.Sin(float64(j)))).Square())
		}
		m.Minimize(cost)
		for j := 0; j+2 < n; j += 2 {
			m.Equal("", x[j].Mul(x[j+1]).Add(x[j+2]), 0.5)
		}
		for j := 0; j+1 < n; j += 3 {
			m.AtMost("", x[j].Square().Add(x[j+1].Square()), 0.6)
		}
	})
}

func TestAColdSolveGivesTheSameBitsOnAUsedSolver(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for _, n := range []int{20, 400} {
		p := chain(t, n)
		for _, method := range []arcsearch.Method{arcsearch.Arc, arcsearch.PaperArc} {
			settings := &arcsearch.Settings{Method: method, MaxIterations: 40}
			used := newSolver(t, p, settings)
			for round := range 4 {
				start := make([]float64, n)
				for j := range start {
					start[j] = random.NormFloat64() * math.Pow(5, float64(round%3))
				}
				var results []*arcsearch.Result
				for _, s := range []*arcsearch.Solver{newSolver(t, p, settings), used} {
					require.NoError(t, s.SetStart(start))
					require.NoError(t, s.SetRowBounds(0, 0.5-float64(round%2), 0.5)) // an equality every other time
					r, err := s.Solve(t.Context())
					require.NoError(t, err)
					results = append(results, r)
				}
				require.Equal(t, results[0].Iterations, results[1].Iterations, "%d variables, round %d", n, round)
				require.Equal(t, results[0].X, results[1].X, "%d variables, round %d", n, round)
				require.Equal(t, results[0].RowMultipliers, results[1].RowMultipliers)
				require.NoError(t, used.WarmStart(results[1].Solution))
				_, err := used.Solve(t.Context())
				require.NoError(t, err)
			}
		}
	}
}
