package arcsearch_test

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/arcnlp/arcnlp/arcsearch"
	"github.com/arcnlp/arcnlp/model"
	"github.com/arcnlp/arcnlp/model/expr"
)

func TestAPointWithADescentIsNeverTheAnswer(t *testing.T) {
	// The start is the maximum, and the minima lie where the slope is infinite.
	r := solve(t, build(t, []float64{0}, func(m *expr.Model, x []expr.Var) {
		m.Minimize(expr.Sqrt(x[0].Square().Neg().Shift(1)))
	}), nil)
	assert.Less(t, r.Objective, 1e-3, r.Status)
	assert.InDelta(t, 1, math.Abs(r.X[0]), 1e-6)
}

func TestNoFunctionIsEvaluatedOutsideTheBoundsHoweverNarrow(t *testing.T) {
	for seed := range uint64(300) {
		random := rand.New(rand.NewPCG(seed, 3))
		p := build(t, make([]float64, 1+seed%3), func(m *expr.Model, x []expr.Var) {
			var cost expr.Expr
			for _, v := range x {
				lower := float64(random.IntN(3)) * random.NormFloat64()
				v.SetBounds(lower, lower+math.Pow(10, -15*random.Float64()))
				v.SetStart(random.NormFloat64())
				cost = cost.Add(v.Shift(3 * random.NormFloat64()).Square())
			}
			m.Minimize(cost)
			if seed%2 == 0 {
				m.AtMost("", expr.Dot(x, x), 100)
			}
		})
		f, e := fenced(t, p), p.NewEvaluator().(checker)
		f.Gradient = func(dst, x []float64) error {
			_, err := f.Objective(x)
			return errors.Join(err, e.Gradient(dst, x))
		}
		s := newSolver(t, f, &arcsearch.Settings{Tolerance: math.Pow(10, -2-6*random.Float64())})
		for range 3 { // cold, and then warm from near the answer
			r, err := s.Solve(t.Context())
			require.NoError(t, err)
			require.True(t, r.Status.Solved(), "seed %d: %v", seed, r.Status)
			_, err = f.Objective(r.X)
			require.NoError(t, err)
			r.X[0] += 1e-6 * random.NormFloat64()
			require.NoError(t, s.WarmStart(model.Solution{X: r.X}))
		}
	}
}

func TestAnIterationLimitComesBackAsItself(t *testing.T) {
	p := build(t, []float64{1, 2}, func(m *expr.Model, x []expr.Var) {
		m.Minimize(x[1])
		m.Equal("", expr.Sin(x[0]).Add(expr.Cos(x[1])), 3)
	})
	whole := solve(t, p, nil)
	require.Equal(t, arcsearch.Infeasible, whole.Status)
	for limit := 1; limit < whole.Iterations; limit++ {
		var last []float64
		r := solve(t, p, &arcsearch.Settings{MaxIterations: limit, Callback: func(it arcsearch.Iteration) bool {
			last = slices.Clone(it.X)
			return true
		}})
		require.Equal(t, arcsearch.IterationLimit, r.Status, "limit %d", limit)
		require.Equal(t, last, r.X)
	}
}
