package arcsearch_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/arcnlp/arcnlp/arcsearch"
	"github.com/arcnlp/arcnlp/model/expr"
)

// The row is flat wherever x and y are far apart, so that one careless move loses the way.
func TestANarrowValleyBetweenPlateausIsFollowed(t *testing.T) {
	for name, c := range map[string]struct {
		start, target []float64
		iterations    int
	}{
		"a start inside the bounds is kept":       {[]float64{58, 0.14}, []float64{3, 1.1}, 20},
		"the user's units break ties":             {[]float64{870, 0.004}, []float64{3.6, 0.5}, 25},
		"a new barrier gets an empty filter":      {[]float64{290, 0.045}, []float64{2.6, 3.7}, 40},
		"a second run makes the opposite choices": {[]float64{0.017, 220}, []float64{1.1, 4}, 70},
	} {
		t.Run(name, func(t *testing.T) {
			p := build(t, c.start, func(m *expr.Model, x []expr.Var) {
				atLeast(0, x...)
				m.Minimize(x[0].Shift(-c.target[0]).Square().Add(x[1].Shift(-c.target[1]).Square()))
				m.Equal("", expr.Tanh(x[0].Sub(x[1])).Add(expr.Exp(x[0].Mul(x[1]).Neg())), 0.5)
			})
			r := solve(t, p, nil)
			requireKKT(t, p, r, 1e-5)
			assert.LessOrEqual(t, r.Iterations, c.iterations)
		})
	}
}

// stirredTank turns A into B and B into C. Stopping the flow is a local solution with no yield.
// It reports whether a solve finds the best yield, which a scan gives.
func stirredTank(t *testing.T, feed, k1, k2, loss float64, start []float64) bool {
	r := solve(t, build(t, start, func(m *expr.Model, x []expr.Var) {
		atLeast(0, x...)
		flow, a, b, c := x[0], x[1], x[2], x[3]
		m.Maximize(b)
		m.Equal("", flow.Mul(a.Neg().Shift(feed)).Sub(a.Scale(k1)).Sub(a.Square().Scale(loss)), 0)
		m.Equal("", a.Scale(k1).Sub(b.Scale(k2)).Sub(flow.Mul(b)), 0)
		m.Equal("", b.Scale(k2).Sub(flow.Mul(c)), 0)
	}), nil)
	assert.True(t, r.Status.Solved())
	var best float64
	for a := 0.0; a < feed; a += feed / 1e4 {
		best = max(best, k1*a/(k2+(k1*a+loss*a*a)/(feed-a)))
	}
	return math.Abs(r.Objective-best) <= 1e-6*best
}

func TestASecondRunLeavesAStoppedFlow(t *testing.T) {
	assert.True(t, stirredTank(t, 92.61, 3.5, 2.5, 0.01, []float64{3.4, 5.3, 2.5, 1}))

	// From starts far below the feed, three first runs in four end with no flow.
	random, found := rand.New(rand.NewPCG(1, 4)), 0
	draw := func() float64 { return 0.3 + 6*random.Float64() }
	for range 600 {
		if stirredTank(t, math.Pow(10, 1+3*random.Float64()), draw(), draw(), 0.01*random.Float64(), []float64{draw(), draw(), draw(), draw()}) {
			found++
		}
	}
	assert.Greater(t, found, 505)
}

// The iterates leap to huge objectives here, and fall from them, or jam among them.
func TestAWildRunIsNeitherUnboundedNorEndless(t *testing.T) {
	for _, c := range [][5]float64{{0.5, 4.3, 2.4, 6, 6.2}, {0.5, 2.9, 2.4, 8.5, 8.4}, {4, 0.5, 2.4, 6, 0.6}, {3.6, 3.1, 0.6, 8, 4.4}} {
		r := solve(t, build(t, []float64{c[3], -c[4], c[2]}, func(m *expr.Model, x []expr.Var) {
			atLeast(0, x[2])
			m.Minimize(expr.Cosh(x[0].Sub(x[1])).Add(x[2].Pow(4)))
			m.Equal("", x[0].Mul(x[1], x[2]).Add(expr.Exp(x[0].Scale(c[0]))), c[1]+1)
			m.AtMost("", x[0].Pow(3).Sub(x[1].Square().Mul(x[2])), -c[2])
		}), nil)
		assert.NotContains(t, []arcsearch.Status{arcsearch.Unbounded, arcsearch.IterationLimit}, r.Status, c)
	}
}

func TestLinearRowsInConflictNeedNoFurtherRunBesideACurvedOne(t *testing.T) {
	r := solve(t, build(t, make([]float64, 6), func(m *expr.Model, x []expr.Var) {
		atLeast(0, x...)
		m.Minimize(expr.Cosh(x[0]).Add(x[1].Pow(3)))
		m.AtMost("", expr.Sum(x...), 1)
		m.AtLeast("", expr.Sum(x...), 1.001)
		m.Equal("", x[0].Mul(x[1]), 0.1)
	}), nil)
	assert.Equal(t, arcsearch.Infeasible, r.Status)
	assert.Equal(t, []int{0, 1}, r.Conflict.Rows)
	assert.Less(t, r.Iterations, 20)
}

func TestAToleranceOutOfReachIsNotCalledOptimal(t *testing.T) {
	// No number squares to 2.
	p := build(t, []float64{1, 1}, func(m *expr.Model, x []expr.Var) { m.Minimize(expr.Cosh(x[1])); m.Equal("", x[0].Square(), 2) })
	assert.Equal(t, arcsearch.Optimal, solve(t, p, nil).Status)
	assert.Equal(t, arcsearch.Acceptable, solve(t, p, &arcsearch.Settings{ViolationTolerance: 1e-20, AcceptableViolationTolerance: 1e-12}).Status)
}
