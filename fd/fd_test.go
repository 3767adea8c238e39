package fd_test

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/arcnlp/arcnlp/arcsearch"
	"github.com/arcnlp/arcnlp/fd"
	"github.com/arcnlp/arcnlp/model"
)

func ExampleCheck() {
	problem := model.Funcs{
		Start: []float64{2, 3}, RowLower: []float64{0}, RowUpper: []float64{0},
		Rows: func(dst, x []float64) error { dst[0] = x[0]*x[0] + x[1]; return nil },
		// The factor 2 is forgotten, and so is the second variable.
		JacobianPattern: &model.Pattern{Row: []int{0}, Col: []int{0}},
		Jacobian:        func(dst, x []float64) error { dst[0] = x[0]; return nil },
	}
	report, err := fd.Check(problem, problem.Start)
	if err != nil {
		panic(err)
	}
	fmt.Println(report)
	// Output:
	// wrong Jacobian (0, 0): given 2, differences give 4
	// missing Jacobian (0, 1): given 0, differences give 1
}

// chain is a tridiagonal problem whose solution is x = 1. It counts its calls.
func chain(n int, calls *int) model.Funcs {
	p := model.Funcs{
		Start: slices.Repeat([]float64{2}, n), Lower: make([]float64, n), JacobianPattern: &model.Pattern{}, HessianPattern: &model.Pattern{},
		RowLower: slices.Repeat([]float64{2}, n-2), RowUpper: slices.Repeat([]float64{math.Inf(1)}, n-2),
	}
	p.Objective = func(x []float64) (sum float64, _ error) {
		for j, v := range x {
			sum += (v-1)*(v-1) + math.Pow(v-x[max(0, j-1)], 2)
		}
		return sum, nil
	}
	p.Gradient = func(dst, x []float64) error {
		*calls++
		for j, v := range x {
			dst[j] = 2*(v-1) + 2*(v-x[max(0, j-1)]) + 2*(v-x[min(n-1, j+1)])
		}
		return nil
	}
	p.Rows = func(dst, x []float64) error {
		*calls++
		for i := range dst {
			dst[i] = x[i]*x[i+1] + math.Exp(x[i+2])
		}
		return nil
	}
	add := func(p *model.Pattern, i, j int) { p.Row, p.Col = append(p.Row, i), append(p.Col, j) }
	for i := range n {
		for k := 0; k < 3 && i < n-2; k++ {
			add(p.JacobianPattern, i, i+k)
		}
		for j := max(0, i-1); j <= i; j++ {
			add(p.HessianPattern, i, j)
		}
	}
	return p
}

func complete(t *testing.T, p model.Problem, settings *fd.Settings) model.Problem {
	completed, err := fd.Complete(p, settings)
	require.NoError(t, err)
	return completed
}

func TestEvaluationsDoNotGrowWithSize(t *testing.T) {
	for _, n := range []int{10, 10_000} {
		var calls int
		p := complete(t, chain(n, &calls), nil)
		l, e := p.Layout(), p.NewEvaluator()
		assert.Equal(t, model.Jacobian|model.Hessian|model.Curvature, fd.Approximated(p))
		require.NoError(t, e.(model.JacobianEvaluator).Jacobian(make([]float64, len(l.Jacobian.Row)), l.Start))
		assert.Equal(t, 1+2*3, calls)
		calls = 0
		require.NoError(t, e.(model.HessianEvaluator).Hessian(make([]float64, len(l.Hessian.Row)), l.Start, 1, l.RowLower))
		assert.Equal(t, (1+3)*(1+7), calls)
	}
}

func TestATridiagonalProblemOfTenThousandVariablesSolves(t *testing.T) {
	r, err := arcsearch.Solve(t.Context(), chain(10_000, new(int)), nil)
	require.NoError(t, err)
	assert.Equal(t, arcsearch.Optimal, r.Status)
	assert.InDeltaSlice(t, slices.Repeat([]float64{1}, 10_000), r.X, 1e-5)
}

func TestColouringRecoversRandomPatterns(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for trial := range 60 {
		// The pattern serves as the Jacobian of A·x and as the Hessian of a quadratic.
		n, pattern := 2+trial/2, &model.Pattern{}
		var values []float64
		for k := range n * (1 + trial%3) {
			pattern.Row, pattern.Col, values = append(pattern.Row, random.IntN(n)), append(pattern.Col, random.IntN(n)*min(1, k%4)), append(values, random.NormFloat64())
		}
		multiply := func(values []float64, symmetric bool) func(dst, x []float64) error {
			return func(dst, x []float64) error {
				clear(dst)
				for k, v := range values {
					i, j := pattern.Row[k], pattern.Col[k]
					if dst[i] += v * x[j]; symmetric && i != j {
						dst[j] += v * x[i]
					}
				}
				return nil
			}
		}
		zeros, got := make([]float64, n), make([]float64, len(values))
		e := complete(t, model.Funcs{
			Start: zeros, RowLower: zeros, RowUpper: zeros, JacobianPattern: pattern, HessianPattern: pattern,
			Objective: func([]float64) (float64, error) { return 0, nil }, Gradient: multiply(values, true), Rows: multiply(values, false),
		}, nil).NewEvaluator()
		for _, symmetric := range []bool{false, true} {
			if symmetric {
				require.NoError(t, e.(model.HessianEvaluator).Hessian(got, zeros, 1, zeros))
			} else {
				require.NoError(t, e.(model.JacobianEvaluator).Jacobian(got, zeros))
			}
			x, want, have := make([]float64, n), make([]float64, n), make([]float64, n)
			for j := range x {
				x[j] = random.NormFloat64()
			}
			require.NoError(t, multiply(values, symmetric)(want, x))
			require.NoError(t, multiply(got, symmetric)(have, x))
			require.InDeltaSlice(t, want, have, 1e-9, "trial %d", trial)
		}
	}
}

func TestDetectionFindsThePatterns(t *testing.T) {
	known := chain(12, new(int))
	unknown := known
	unknown.Start, unknown.JacobianPattern, unknown.HessianPattern = make([]float64, 12), nil, nil
	detected := complete(t, unknown, &fd.Settings{DetectSparsity: true}).Layout()
	assert.Equal(t, known.JacobianPattern, detected.Jacobian)
	assert.Equal(t, known.HessianPattern, detected.Hessian)
	assert.Len(t, complete(t, unknown, nil).Layout().Jacobian.Row, 10*12)
}

func TestDifferencesStayInsideTheBounds(t *testing.T) {
	lower, upper, x := []float64{0, 1, 2, 3}, []float64{1, 2, 2 + 1e-7, 3}, []float64{0, 2, 2, 3}
	p := complete(t, model.Funcs{Start: x, Lower: lower, Upper: upper, Objective: func(x []float64) (float64, error) {
		for j, v := range x {
			require.True(t, v >= lower[j] && v <= upper[j], "x[%d] = %v", j, v)
		}
		return math.Exp(x[0])*x[1]*x[1] + x[2]*x[3], nil
	}}, &fd.Settings{DetectSparsity: true})
	e, gradient := p.NewEvaluator(), make([]float64, 4)
	require.NoError(t, e.(model.GradientEvaluator).Gradient(gradient, x))
	assert.InDeltaSlice(t, []float64{4, 4, 3, math.NaN()}, gradient, 1e-6)
	require.NoError(t, e.(model.HessianEvaluator).Hessian(make([]float64, len(p.Layout().Hessian.Row)), x, 1, nil))
	require.NoError(t, e.(model.CurvatureEvaluator).Curvature(gradient, nil, x, []float64{1, -1, 0, 0}, 1, nil, nil))
	assert.InDeltaSlice(t, []float64{-1, 0}, gradient[:2], 0.05)
}

func TestAnUndefinedSideIsAvoided(t *testing.T) {
	p := complete(t, model.Funcs{Start: []float64{1}, Objective: func(x []float64) (float64, error) {
		if x[0] > 1 {
			return 0, model.ErrUndefined
		}
		return x[0] * x[0], nil
	}}, nil)
	gradient := []float64{0}
	require.NoError(t, p.NewEvaluator().(model.GradientEvaluator).Gradient(gradient, []float64{1}))
	assert.InDelta(t, 2, gradient[0], 1e-9)
}

func TestCheckFindsAWrongGradientAndHessian(t *testing.T) {
	p := model.Funcs{
		Start: []float64{1, 2}, HessianPattern: &model.Pattern{Row: []int{0}, Col: []int{0}},
		Objective: func(x []float64) (float64, error) { return x[0] * x[0] * x[1], nil },
		Gradient:  func(dst, x []float64) error { dst[0], dst[1] = 2*x[0]*x[1], x[0]*x[0]+1; return nil },
		Hessian:   func(dst, x []float64, weight float64, _ []float64) error { dst[0] = weight * x[1]; return nil },
	}
	report, err := fd.Check(p, p.Start)
	require.NoError(t, err)
	assert.Equal(t, "wrong gradient 1: given 2, differences give 1\nwrong Hessian (0, 0): given 2, differences give 4\n"+
		"missing Hessian (1, 0): given 0, differences give 2", report.String())
}

func TestAHessianIsDetectedFromValuesInLinearlyManyEvaluations(t *testing.T) {
	const n = 1000
	calls, p := 0, chain(n, new(int))
	want, objective := p.HessianPattern, p.Objective
	p.Gradient, p.HessianPattern = nil, nil
	p.Objective = func(x []float64) (float64, error) { calls++; return objective(x) }
	assert.Equal(t, want, complete(t, p, nil).Layout().Hessian)
	assert.Less(t, calls, 50*n)
}

func TestScalingSetsTheStepsAndAFixedVariableCanStartWarm(t *testing.T) {
	p := model.Funcs{Start: []float64{3e-6, 2}, Lower: []float64{0, 2}, Upper: []float64{math.MaxFloat64, 2}, Objective: func(x []float64) (float64, error) {
		return 1e6*x[0] - x[1]*math.Log(1e6*x[0]), nil
	}}
	s, err := arcsearch.NewSolver(p, &arcsearch.Settings{Scaling: &arcsearch.Scaling{Variables: []float64{1e6, 1}}})
	require.NoError(t, err)
	for range 2 {
		r, err := s.Solve(t.Context())
		require.NoError(t, err)
		assert.Equal(t, arcsearch.Optimal, r.Status)
		assert.InEpsilon(t, 2e-6, r.X[0], 1e-5)
		require.NoError(t, s.WarmStart(r.Solution))
	}
	_, err = fd.Complete((*model.Funcs)(nil), nil)
	require.ErrorContains(t, err, "the problem is nil")
}

func TestDetectionEndsWithItsContext(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	calls, p := 0, chain(200, new(int))
	rows := p.Rows
	p.JacobianPattern, p.Rows = nil, func(dst, x []float64) error {
		if calls++; calls == 10 {
			cancel()
		}
		return rows(dst, x)
	}
	_, err := fd.CompleteContext(ctx, p, &fd.Settings{DetectSparsity: true})
	require.ErrorIs(t, err, context.Canceled)
	assert.Equal(t, 10, calls)
}

func TestASolveCountsTheCallsBehindACompletedProblem(t *testing.T) {
	calls := 0
	r, err := arcsearch.Solve(t.Context(), complete(t, chain(20, &calls), nil), nil)
	require.NoError(t, err)
	assert.Equal(t, calls, r.Evaluations+r.GradientEvaluations)
	assert.Zero(t, r.HessianEvaluations)
}
