package branch

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/arcnlp/arcnlp/arcsearch"
	"github.com/arcnlp/arcnlp/model/expr"
)

func programOf(t *testing.T, m *expr.Model) *program {
	problem, err := m.Compile()
	require.NoError(t, err)
	p, err := newProgram(problem, &Settings{})
	require.NoError(t, err)
	return p
}

func TestLinearRowsTightenABox(t *testing.T) {
	m := expr.NewModel()
	on, count, x, y := m.BinaryVar("on"), m.IntegerVar("count", -0.5, math.Inf(1), 0), m.Var("x", 0, 1e20, 0), m.FreeVar("y", 0)
	m.AtMost("switch", x.Sub(on.Scale(10)), 0)
	m.AtLeast("crates", x.Sub(count.Scale(3)).Shift(1), 0)
	m.Equal("link", y.Add(x, x), 4)
	m.AtMost("curved", count.Square().Add(y), 1)
	p := programOf(t, m)
	b, conflict := p.rootBox()
	require.Empty(t, conflict)
	assert.Equal(t, box{[]float64{0, 0, 0, -16}, []float64{1, 3, 10, 4}}, b)

	propagator, off := newPropagator(p), b.clone()
	require.True(t, propagator.restrict(off, split{variable: on.Index()}, down))
	assert.Equal(t, box{[]float64{0, 0, 0, 4}, []float64{0, 0, 0, 4}}, off)
	for _, row := range p.rows {
		assert.True(t, row.redundant(off))
		assert.False(t, row.redundant(b))
	}
	require.True(t, propagator.restrict(b, split{variable: count.Index()}, up))
	assert.True(t, b.fixed(on.Index()))
	assert.False(t, propagator.restrict(b, split{variable: on.Index()}, down))
}

func TestPrunedNodesGiveTheirBound(t *testing.T) {
	open := tree{capacity: 2}
	for _, bound := range []float64{5, 1, 7, 2} {
		open.push(&node{bound: bound})
	}
	assert.InDelta(t, 5, open.prune(3), 0)
	assert.InDelta(t, 1, open.bound(), 0)
	assert.Equal(t, []float64{2, 1}, []float64{open.pop().bound, open.pop().bound}, "a full tree gives out the newest")
	assert.Nil(t, open.pop())
}

func TestAWarmSolveThatWandersIsStopped(t *testing.T) {
	r := relaxation{program: &program{sense: 1}, cutoff: 1, patience: mostWarmIterations}
	assert.True(t, r.watch(arcsearch.Iteration{Number: 10}))
	assert.False(t, r.watch(arcsearch.Iteration{Number: mostWarmIterations}))
}

func TestALargeCoefficientHidesNoViolation(t *testing.T) {
	row := linearRow{terms: []term{{0, 1}, {1, 1e8}}, lower: math.Inf(-1), upper: 1e8}
	assert.False(t, row.redundant(box{[]float64{0, 1}, []float64{0.01, 1}}))
}

func TestOnlyAConvexProblemIsCutOffEarly(t *testing.T) {
	for _, bilinear := range []bool{false, true} {
		m := expr.NewModel()
		x, y, z := m.Var("x", 1, 9, 5), m.Var("y", 1, 9, 5), m.Var("z", 2, 2, 2)
		m.Minimize(expr.Exp(x).Add(y.Mul(z)))
		if bilinear {
			m.AtMost("", x.Mul(y), 50)
		}
		r := relaxation{program: programOf(t, m)}
		solver, err := arcsearch.NewSolver(r.problem, nil)
		require.NoError(t, err)
		require.NoError(t, r.adopt(solver))
		outcome := r.solve(t.Context(), r.bounds, nil, 0)
		assert.Equal(t, pruned, outcome.verdict)
		assert.LessOrEqual(t, outcome.bound, math.E+2+1e-6)
		assert.Equal(t, bilinear, r.result.Status.Solved())
	}
}
