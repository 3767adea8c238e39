package arcsearch_test

import (
	"context"
	"encoding/json"
	"errors"
	"math"
	"reflect"
	"slices"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/arcnlp/arcnlp/arcsearch"
	"github.com/arcnlp/arcnlp/model"
	"github.com/arcnlp/arcnlp/model/expr"
)

// A tracker is min (x − target)² + y² subject to x + y ≥ 1, with its handles and a solver.
type tracker struct {
	*arcsearch.Solver
	x, y   expr.Var
	target expr.Parameter
	row    expr.Row
}

func newTracker(t *testing.T) (k tracker) {
	m := expr.NewModel()
	k.x, k.y, k.target = m.Var("x", -10, 10, 0), m.FreeVar("y", 0), m.Parameter("target", 0)
	m.Minimize(k.x.Sub(k.target).Square().Add(k.y.Square()))
	k.row = m.AtLeast("sum", k.x.Add(k.y), 1)
	k.Solver = newSolver(t, compile(t, m), nil)
	return k
}

func solveAgain(t *testing.T, s *arcsearch.Solver) *arcsearch.Result {
	r, err := s.Solve(t.Context())
	require.NoError(t, err)
	return r
}

func TestHandlesChangeTheirOwnSolverOnly(t *testing.T) {
	k := newTracker(t)
	require.NoError(t, errors.Join(k.target.Set(k, 5), k.x.Bound(k, 0, 2), k.row.Bound(k, 3, 4)))
	r := solveAgain(t, k.Solver)
	assert.InDeltaSlice(t, []float64{2, 1}, r.X, 1e-6)
	assert.InDelta(t, -3, k.x.Sub(k.target).Value(r.Solution), 1e-6)
	assert.Equal(t, []float64{0}, k.Problem().Layout().Parameters)

	other := newTracker(t)
	for _, err := range []error{other.target.Set(k, 1), other.x.Bound(k, 0, 1), other.row.Bound(k, 0, 1)} {
		require.ErrorContains(t, err, "another model")
	}
	require.ErrorContains(t, expr.Var{}.Bound(k, 0, 1), "no model")
	require.ErrorContains(t, k.target.Set(nil, 1), "nil")
	require.ErrorContains(t, k.target.Set(k, math.NaN()), "NaN")
}

func TestClonesShareTheAnalysisAndNothingElse(t *testing.T) {
	k := newTracker(t)
	require.NoError(t, errors.Join(k.target.Set(k, 5), k.x.Bound(k, 0, 2)))
	require.NoError(t, k.WarmStart(solveAgain(t, k.Solver).Solution))
	results := make([]*arcsearch.Result, 4)
	var group sync.WaitGroup
	for i := range results {
		group.Go(func() {
			clone, err := k.Clone()
			if assert.NoError(t, err) && assert.NoError(t, k.row.Bound(clone, float64(i), math.Inf(1))) {
				results[i], err = clone.Solve(t.Context())
				assert.NoError(t, err)
			}
		})
	}
	group.Wait()
	for i, r := range results {
		assert.InDeltaSlice(t, []float64{2, max(0, float64(i-2))}, r.X, 1e-3)
		assert.Zero(t, r.Analyses)
	}
	own := solveAgain(t, k.Solver)
	assert.Equal(t, own.Solution, results[1].Solution)
	assert.LessOrEqual(t, own.Iterations, 1)

	_, err := (&arcsearch.Solver{}).Clone()
	require.Error(t, err)
}

func TestSettingsChangeBetweenSolves(t *testing.T) {
	k := newTracker(t)
	require.NoError(t, errors.Join(k.target.Set(k, 5), k.x.Bound(k, 0, 2)))
	tight := solveAgain(t, k.Solver)

	calls := 0
	settings := k.Settings()
	settings.MaxIterations, settings.Callback = 2, func(arcsearch.Iteration) bool { calls++; return true }
	require.NoError(t, k.SetSettings(settings))
	r := solveAgain(t, k.Solver)
	assert.Equal(t, []any{arcsearch.IterationLimit, 3, 0}, []any{r.Status, calls, r.Analyses})

	require.NoError(t, k.SetSettings(&arcsearch.Settings{Tolerance: 1e-2, ComplementarityTolerance: 1}))
	assert.Less(t, solveAgain(t, k.Solver).Iterations, tight.Iterations)
	require.ErrorContains(t, k.SetSettings(&arcsearch.Settings{Tolerance: -1}), "Tolerance")
	assert.InDelta(t, 1e-2, k.Settings().Tolerance, 0)

	require.NoError(t, k.SetSettings(&arcsearch.Settings{Method: arcsearch.Line, Scaling: &arcsearch.Scaling{Rows: []float64{4}}}))
	r = solveAgain(t, k.Solver)
	assert.InDeltaSlice(t, []float64{2, 0}, r.X, 1e-6)
	assert.Positive(t, r.Analyses)

	require.NoError(t, k.SetSettings(nil))
	assert.Equal(t, tight.Solution, solveAgain(t, k.Solver).Solution)
	assert.Equal(t, 3, calls)
}

func TestStatsAddEveryField(t *testing.T) {
	var fill func(v reflect.Value, value int64)
	fill = func(v reflect.Value, value int64) {
		if v.Kind() != reflect.Struct {
			v.SetInt(value)
			return
		}
		for i := range v.NumField() {
			fill(v.Field(i), value)
		}
	}
	var one, two arcsearch.Stats
	fill(reflect.ValueOf(&one).Elem(), 1)
	fill(reflect.ValueOf(&two).Elem(), 2)
	one.Add(one)
	assert.Equal(t, two, one)
}

func TestStatusAndMethodAreTextAndStillNumbers(t *testing.T) {
	type record struct {
		Status arcsearch.Status
		Method arcsearch.Method
		Counts map[arcsearch.Status]int
	}
	want := record{arcsearch.IterationLimit, arcsearch.PaperLine, map[arcsearch.Status]int{arcsearch.Optimal: 7, 99: 1}}
	text, err := json.Marshal(want)
	require.NoError(t, err)
	assert.JSONEq(t, `{"Status": "iteration_limit", "Method": "paper-line", "Counts": {"optimal": 7, "99": 1}}`, string(text))
	for _, text := range []string{string(text), `{"Status": 6, "Method": 3, "Counts": {"1": 7, "99": 1}, "status": null}`} {
		var got record
		require.NoError(t, json.Unmarshal([]byte(text), &got))
		assert.Equal(t, want, got)
	}
	require.ErrorContains(t, json.Unmarshal([]byte(`{"Method": "newton"}`), &want), "choose from arc, line")
	require.Error(t, json.Unmarshal([]byte(`{"Status": 1.5}`), &want))
}

// wells has minima near x = ±1 and y = ±1, of four different depths.
func wells(t *testing.T, sense float64) *expr.Problem {
	return build(t, []float64{2, 2}, func(m *expr.Model, x []expr.Var) {
		x[0].SetBounds(-3, 3)
		f := x[0].Square().Shift(-1).Square().Add(x[1].Square().Shift(-1).Square(), expr.Linear([]float64{0.2, 0.1}, x))
		if m.Minimize(f); sense < 0 {
			m.Maximize(f.Neg())
		}
	})
}

func multistart(t *testing.T, s *arcsearch.Solver, settings *arcsearch.MultistartSettings) *arcsearch.MultistartResult {
	r, err := s.Multistart(t.Context(), settings)
	require.NoError(t, err)
	r.Time = arcsearch.Timing{}
	for k := range r.Solutions {
		r.Solutions[k].Time = arcsearch.Timing{}
	}
	return r
}

func TestMultistartFindsEachMinimumOnceBestFirst(t *testing.T) {
	for _, sense := range []float64{1, -1} {
		settings := &arcsearch.MultistartSettings{Starts: 300, Seed: 4}
		r := multistart(t, newSolver(t, wells(t, sense), &arcsearch.Settings{Threads: 1}), settings)
		require.Len(t, r.Solutions, 4)
		hits := r.Unsolved
		for k, want := range [][]float64{{-1, -1}, {-1, 1}, {1, -1}, {1, 1}} {
			assert.InDeltaSlice(t, want, r.Solutions[k].X, 0.05)
			hits += r.Solutions[k].Hits
		}
		assert.Equal(t, []int{300, 300}, []int{r.Starts, hits})
		many := newSolver(t, wells(t, sense), &arcsearch.Settings{Threads: 5})
		assert.Equal(t, r, multistart(t, many, settings))
		settings.Seed++
		assert.NotEqual(t, r, multistart(t, many, settings))
	}
}

func TestMultistartTakesTheSolverAsItStands(t *testing.T) {
	s := newSolver(t, wells(t, 1), nil)
	r := multistart(t, s, &arcsearch.MultistartSettings{Starts: 2, Points: [][]float64{{-1, 1}}})
	require.Len(t, r.Solutions, 2)
	assert.InDeltaSlice(t, []float64{-1, 1}, r.Solutions[0].X, 0.05)

	require.NoError(t, s.SetBounds(0, 0.5, 3))
	assert.Len(t, multistart(t, s, nil).Solutions, 2)
	require.NoError(t, s.SetBounds(0, 4, 3))
	r = multistart(t, s, nil)
	assert.Equal(t, []any{0, 20, arcsearch.Infeasible}, []any{len(r.Solutions), r.Unsolved, r.FirstUnsolved.Status})

	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	r, err := newSolver(t, wells(t, 1), nil).Multistart(ctx, nil)
	require.NoError(t, err)
	assert.Equal(t, []any{1, arcsearch.Stopped}, []any{r.Starts, r.FirstUnsolved.Status})

	for want, settings := range map[string]arcsearch.MultistartSettings{
		"Starts is -1": {Starts: -1}, "Distance": {Distance: math.NaN()}, "Points[0] has 1 entries": {Points: [][]float64{{1}}},
	} {
		_, err := s.Multistart(t.Context(), &settings)
		require.ErrorContains(t, err, want)
	}

	broken := errors.New("broken")
	r, err = newSolver(t, model.Funcs{Start: []float64{1}, Objective: func(x []float64) (float64, error) {
		if x[0] < -5 {
			return 0, broken
		}
		return x[0] * x[0], nil
	}}, nil).Multistart(t.Context(), nil)
	require.ErrorIs(t, err, broken)
	assert.Len(t, r.Solutions, 1)
}

func TestEveryIterateOfAConvexProblemBoundsItsOptimum(t *testing.T) {
	for _, sense := range []float64{1, -1} {
		p := build(t, []float64{4, 4, 4, 0}, func(m *expr.Model, x []expr.Var) {
			x[0].SetBounds(0.5, 9)
			x[1].SetBounds(1, 5)
			x[2].SetBounds(2, 2)
			m.AtMost("epigraph", expr.Dot(x[:3], x[:3]).Scale(1000).Sub(x[3]), 0)
			m.AtLeast("sum", x[0].Add(x[1]), 4)
			if m.Minimize(x[3]); sense < 0 {
				m.Maximize(x[3].Neg())
			}
		})
		var bounds []float64
		solve(t, p, &arcsearch.Settings{Callback: func(it arcsearch.Iteration) bool {
			bounds = append(bounds, sense*it.Bound)
			return true
		}})
		assert.LessOrEqual(t, slices.Max(bounds), 12000*(1+1e-8))
		assert.InEpsilon(t, 12000, bounds[len(bounds)-2], 1e-4)
	}
}
