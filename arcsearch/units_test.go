package arcsearch_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/arcnlp/arcnlp/arcsearch"
	"github.com/arcnlp/arcnlp/internal/testproblem"
	"github.com/arcnlp/arcnlp/model"
	"github.com/arcnlp/arcnlp/model/expr"
)

// A change of units states the variables as size·(x + shift), and multiplies each row and the
// objective by a factor, and adds a constant to the objective.
type change struct {
	sizes, shifts, rows []float64
	objective, constant float64
}

func drawChange(random *rand.Rand, n int, decades float64) change {
	factors := func(decades float64) []float64 {
		f := make([]float64, 2*n+4)
		for i := range f {
			f[i] = math.Pow(10, decades*(2*random.Float64()-1))
		}
		return f
	}
	c := change{sizes: factors(decades), shifts: factors(decades / 3), rows: factors(decades), objective: factors(decades)[0]}
	if decades == 0 {
		clear(c.shifts)
	} else {
		c.constant = 1e3 * c.objective * random.NormFloat64()
	}
	return c
}

// convexModel returns a model with the given verdict, whose one solution, if it has any, is near 0.
func convexModel(t *testing.T, seed uint64, verdict arcsearch.Status, c change, n int) *expr.Problem {
	random, m := rand.New(rand.NewPCG(seed, 5)), expr.NewModel()
	x := make([]expr.Expr, n)
	var cost expr.Expr
	for j := range x {
		in := func(v float64) float64 { return c.sizes[j] * (v + c.shifts[j]) }
		upper := []float64{math.Inf(1), 2}[j%2]
		x[j] = m.Var("x", in(-1-random.Float64()), in(upper), in(random.NormFloat64())).Scale(1 / c.sizes[j]).Shift(-c.shifts[j])
		switch {
		case verdict == arcsearch.Unbounded && j == 0:
			cost = cost.Sub(x[j])
		case seed%2 == 0:
			cost = cost.Add(x[j].Shift(2 * random.NormFloat64()).Square())
		default:
			cost = cost.Add(expr.Exp(x[j]), x[j].Square(), x[j].Scale(3*random.NormFloat64()))
		}
	}
	m.Minimize(cost.Scale(c.objective).Shift(c.constant))
	count := 0
	row := func(lower float64, e expr.Expr, upper float64) {
		m.Between("", lower*c.rows[count], e.Scale(c.rows[count]), upper*c.rows[count])
		count++
	}
	row(0.5, x[1].Add(x[2].Scale(2)), 0.5)
	row(1, x[0].Add(x[n-1].Scale(random.NormFloat64())), math.Inf(1))
	for j := 2; j < n; j++ {
		e := x[j].Sub(x[j-1].Scale(random.Float64()))
		if seed%3 == 0 {
			e = e.Add(x[j].Square())
		}
		row(math.Inf(-1), e, 1+random.Float64())
	}
	if verdict == arcsearch.Infeasible {
		if seed%4 < 2 {
			row(math.Inf(-1), x[1].Add(x[2].Scale(2)), 0.25)
		} else {
			row(math.Inf(-1), x[1].Shift(-4).Square().Add(x[2].Shift(-4).Square()), 9)
		}
	}
	return compile(t, m)
}

func TestARescaledAndShiftedModelGetsTheSameVerdictAndAnswer(t *testing.T) {
	var plainWork, otherWork int
	for seed := range uint64(60) {
		random, n := rand.New(rand.NewPCG(seed, 6)), 4+int(seed%7)
		for _, verdict := range []arcsearch.Status{arcsearch.Optimal, arcsearch.Infeasible, arcsearch.Unbounded} {
			plain := solve(t, convexModel(t, seed, verdict, drawChange(random, n, 0), n), nil)
			c := drawChange(random, n, 6)
			other := solve(t, convexModel(t, seed, verdict, c, n), nil)
			require.Equal(t, []arcsearch.Status{verdict, verdict}, []arcsearch.Status{plain.Status, other.Status}, "seed %d: %s", seed, other.Reason)
			plainWork, otherWork = plainWork+plain.Iterations, otherWork+other.Iterations
			for j := 0; verdict == arcsearch.Optimal && j < n; j++ {
				require.InDelta(t, plain.X[j], other.X[j]/c.sizes[j]-c.shifts[j], 1e-3, "seed %d", seed)
			}
		}
	}
	assert.Less(t, otherWork, plainWork*3/2)
	assert.Less(t, plainWork, 60*3*20)
}

func TestAConstantInTheObjectiveChangesNothing(t *testing.T) {
	with := func(constant float64) *arcsearch.Result {
		return solve(t, build(t, []float64{0, 2}, func(m *expr.Model, x []expr.Var) { // x[0] starts on a maximum
			m.Minimize(x[0].Square().Shift(-4).Square().Add(x[1].Square()).Shift(constant))
		}), nil)
	}
	plain := with(0)
	assert.InDelta(t, 2, math.Abs(plain.X[0]), 1e-8)
	for _, constant := range []float64{-1e9, 1e3, 1e9} {
		r := with(constant)
		assert.Equal(t, arcsearch.Optimal, r.Status)
		assert.InDeltaSlice(t, plain.X, r.X, 1e-6)
	}
}

// The rows ask that x be convex. Were each relaxed by 1e-8, x could bend by that times n²/8.
func TestRowsAreNotRelaxedUnlessAsked(t *testing.T) {
	const n = 1500
	p := build(t, make([]float64, n), func(m *expr.Model, x []expr.Var) {
		x[0].SetBounds(0, 0)
		x[n-1].SetBounds(0, 0)
		m.Maximize(x[n/2].Scale(100))
		for j := 2; j < n; j++ {
			m.AtLeast("", x[j].Sub(x[j-1].Scale(2)).Add(x[j-2]), 0)
		}
	})
	assert.InDelta(t, 0, solve(t, p, nil).Objective, 1e-3)
	assert.InEpsilon(t, 100*1e-8*n*n/8, solve(t, p, &arcsearch.Settings{BoundRelaxation: 1e-8}).Objective, 0.02)
}

func TestOnlyTheFirstOfSeveralSolvesLooksForScales(t *testing.T) {
	calls := 0
	s := newSolver(t, model.Funcs{
		Start: []float64{1e-7}, Objective: func(x []float64) (float64, error) { return 1e-9 * math.Cosh(1e6*x[0]-1), nil },
		Gradient: func(dst, x []float64) error {
			calls++
			dst[0] = 1e-3 * math.Sinh(1e6*x[0]-1)
			return nil
		},
	}, &arcsearch.Settings{Hessian: arcsearch.LimitedMemory})
	r := resolve(t, s)
	assert.InEpsilon(t, 1e-6, r.X[0], 1e-6)
	require.NoError(t, s.WarmStart(r.Solution))
	calls = 0
	assert.Equal(t, 1+resolve(t, s).Iterations, calls)
}

func TestAChainOfRowsFromZerosKeepsSensibleUnits(t *testing.T) {
	const steps = 150
	p := build(t, make([]float64, 2*steps), func(m *expr.Model, x []expr.Var) {
		var cost expr.Expr
		for k := range steps {
			state, input := x[2*k], x[2*k+1]
			input.SetBounds(-1, 1)
			cost = cost.Add(state.Pow(4), state.Square(), input.Square())
			if k == 0 {
				m.Equal("", state, 1)
			} else { // each derivative, taken alone, would have the state double
				m.Equal("", state.Sub(x[2*k-2].Scale(2)).Sub(input.Scale(3)), 0)
			}
			atLeast(-5, state)
		}
		m.Minimize(cost)
	})
	r := solve(t, p, nil)
	requireKKT(t, p, r, 1e-6)
	assert.Less(t, r.Iterations, 15)
}

// The step of 3e-4 is the velocity's only coefficient in a linear row, and says nothing of its size.
func TestAFineGridKeepsTheUsersUnits(t *testing.T) {
	solve(t, compile(t, testproblem.NewOscillator(33000).Model), &arcsearch.Settings{Callback: func(it arcsearch.Iteration) bool {
		assert.Less(t, it.Objective, 33000.0, "the start is within a unit of the user's")
		return false
	}})
}
