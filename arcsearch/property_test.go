package arcsearch_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/arcnlp/arcnlp/arcsearch"
	"github.com/arcnlp/arcnlp/model/expr"
)

// A disguise restates a problem without changing it.
type disguise struct{ permute, rescale, negate bool }

// planted returns a problem built around a KKT point, and that point. In d = x − x*
// each row is aᵀd − k·d², and the objective's slope balances chosen multipliers. With
// curved equalities the problem is not convex, but the point is a strict minimum.
func planted(t *testing.T, seed uint64, convex bool, how disguise) (p *expr.Problem, solution func(*arcsearch.Result) (got, want []float64)) {
	random, other := rand.New(rand.NewPCG(seed, 1)), rand.New(rand.NewPCG(seed, 2))
	n := 3 + random.IntN(20)
	order := func(n int) []int {
		if places := other.Perm(n); how.permute {
			return places
		}
		return slices.Sorted(slices.Values(other.Perm(n)))
	}
	scale := func() float64 {
		if how.rescale {
			return math.Pow(10, 4*other.Float64()-2)
		}
		return 1
	}
	m := expr.NewModel()
	vars, places := m.FreeVars("x", n, 0), order(n)
	star, units, d := make([]float64, n), make([]float64, n), make([]expr.Expr, n)
	var objective expr.Expr
	for j := range n {
		v := vars[places[j]]
		star[j], units[j] = 3*random.NormFloat64(), scale()
		d[j] = v.Scale(units[j]).Shift(-star[j])
		lower, upper, multiplier := -1-random.Float64(), math.Inf(1), 0.0
		switch random.IntN(6) {
		case 0:
			lower, multiplier = 0, 0.1+random.Float64()
		case 1:
			upper, multiplier = 0, -0.1-random.Float64()
		case 2:
			lower = math.Inf(-1)
		}
		v.SetBounds((star[j]+lower)/units[j], (star[j]+upper)/units[j])
		v.SetStart((star[j] + random.NormFloat64()/2) / units[j])
		objective = objective.Add(d[j].Scale(multiplier), d[j].Square().Scale(2), d[j].Pow(4))
	}
	var rows []func()
	for i := range n / 2 {
		j, k := random.IntN(n), random.IntN(n)
		linear, curve := d[i].Scale(2).Add(d[j].Scale(random.Float64()), d[n-1-i].Scale(random.NormFloat64())), d[k].Square().Scale(0.2*random.Float64())
		lower, upper, multiplier := 0.0, math.Inf(1), 0.1+random.Float64()
		switch random.IntN(3) {
		case 0:
			if upper, multiplier = 0, 2*random.Float64()-1; convex {
				curve = expr.Expr{}
			}
		case 1:
			lower, multiplier = -1, 0
		}
		objective = objective.Add(linear.Scale(multiplier))
		s := scale()
		rows = append(rows, func() { m.Between("", s*lower, linear.Sub(curve).Scale(s), s*upper) })
	}
	for _, i := range order(len(rows)) {
		rows[i]()
	}
	if m.Minimize(objective); how.negate {
		m.Maximize(objective.Neg())
	}
	return compile(t, m), func(r *arcsearch.Result) (got, want []float64) {
		for j, unit := range units {
			got = append(got, r.X[places[j]]*unit)
		}
		return got, star
	}
}

func TestPlantedSolutionsAreFoundInEveryDisguise(t *testing.T) {
	for seed := range uint64(80) {
		for _, how := range []disguise{{}, {permute: true}, {rescale: true}, {negate: true}, {true, true, true}} {
			p, solution := planted(t, seed, seed%2 == 0, how)
			r := solve(t, p, nil)
			requireKKT(t, p, r, 1e-4)
			got, want := solution(r)
			require.InDeltaSlice(t, want, got, 1e-4, "seed %d, %+v", seed, how)
		}
	}
}

func TestOptimalMeetsTheGuardsInTheUsersUnits(t *testing.T) {
	// The automatic scaling shrinks both functions a millionfold.
	p := build(t, []float64{30, 40}, func(m *expr.Model, x []expr.Var) {
		atLeast(0, x[0])
		m.Minimize(expr.Sum(x...).Scale(1e8))
		m.AtMost("", x[0].Pow(4).Add(x[1].Pow(4)).Scale(1e3), 1e3)
	})
	const tolerance = 1e-6
	r := solve(t, p, &arcsearch.Settings{Tolerance: 1e-3, ViolationTolerance: tolerance, DualTolerance: tolerance, ComplementarityTolerance: tolerance})
	requireKKT(t, p, r, 2*tolerance)
	require.LessOrEqual(t, max(r.Violation, r.DualResidual, r.Complementarity), tolerance)
}

func TestAWarmStartFromAnotherProblemsSolutionStillSolves(t *testing.T) {
	for seed := range uint64(80) {
		p, solution := planted(t, seed, seed%2 == 0, disguise{})
		shuffled, _ := planted(t, seed, seed%2 == 0, disguise{permute: true, negate: seed%3 == 0})
		s := newSolver(t, p, nil)
		require.NoError(t, s.WarmStart(solve(t, shuffled, nil).Solution))
		r := resolve(t, s)
		requireKKT(t, p, r, 1e-4)
		if got, want := solution(r); seed%2 == 0 {
			require.InDeltaSlice(t, want, got, 1e-4, "seed %d", seed)
		}
	}
}
