package sparsekkt_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/arcnlp/arcnlp/ldl"
	"github.com/arcnlp/arcnlp/sparsekkt"
)

// randomLowRank has an indefinite M, and columns of very different sizes.
func randomLowRank(random *rand.Rand, n, k int) sparsekkt.LowRank {
	term := sparsekkt.LowRank{Middle: draw(k*k, random.NormFloat64)}
	for i := range k {
		scale := math.Pow(10, 4*random.NormFloat64())
		term.Columns = append(term.Columns, draw(n, func() float64 { return scale * random.NormFloat64() }))
		for j := range k {
			term.Middle[i*k+j] /= scale
			term.Middle[j*k+i] /= scale
		}
	}
	return term
}

func TestALowRankTermDecidesTheInertia(t *testing.T) {
	system, err := sparsekkt.NewSystem(sparsekkt.Structure{Variables: 2, Rank: 3}, nil)
	require.NoError(t, err)
	for _, c := range []struct {
		diagonal, middle float64
		want             ldl.Inertia
	}{
		{1, -2, ldl.Inertia{Positive: 1, Negative: 1}},
		{1, -1, ldl.Inertia{Positive: 1, Zero: 1}},
		{1, 0, ldl.Inertia{Positive: 2}},
		{-1, 2, ldl.Inertia{Positive: 2}},
	} {
		term := sparsekkt.LowRank{Columns: [][]float64{{1, 0}}, Middle: []float64{c.middle}}
		err := system.Factorize(t.Context(), sparsekkt.Values{VariableDiagonal: []float64{c.diagonal, 1}, LowRank: term}, sparsekkt.Regularization{})
		assert.Equal(t, c.want, system.Inertia(), c)
		assert.Equal(t, c.want.Zero > 0, err != nil, c)
	}
}

func TestALowRankTermAllocatesNothingAsItsRankChanges(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 3))
	const n, m = 50, 20
	structure, values := randomSystem(random, n, m)
	structure.Rank = 6
	system, err := sparsekkt.NewSystem(structure, &sparsekkt.Settings{Threads: 1})
	require.NoError(t, err)
	terms := []sparsekkt.LowRank{randomLowRank(random, n, 2), randomLowRank(random, n, 6), {}}
	ctx, b, x, run := t.Context(), draw(n+m, random.NormFloat64), make([]float64, n+m), 0
	assert.Zero(t, testing.AllocsPerRun(3, func() {
		values.LowRank = terms[run%len(terms)]
		run++
		failure := system.Factorize(ctx, values, sparsekkt.Regularization{})
		if residual, err := system.SolveTo(ctx, x[:n], x[n:], b[:n], b[n:]); failure != nil || err != nil || residual > 1e-10 {
			t.Fail()
		}
	}))
}

func TestABadLowRankTermIsNamed(t *testing.T) {
	_, err := sparsekkt.NewSystem(sparsekkt.Structure{Rank: -1}, nil)
	require.ErrorContains(t, err, "Rank is -1")
	_, err = sparsekkt.NewSystem(sparsekkt.Structure{Variables: 1000, Rank: 100}, &sparsekkt.Settings{MemoryLimit: 1 << 20})
	require.ErrorIs(t, err, ldl.ErrMemoryLimit)
	system, err := sparsekkt.NewSystem(sparsekkt.Structure{Variables: 1, Rank: 1}, nil)
	require.NoError(t, err)
	one := [][]float64{{1}}
	for want, term := range map[string]sparsekkt.LowRank{
		"2 columns":           {Columns: slices.Repeat(one, 2), Middle: make([]float64, 4)},
		"0 entries in Middle": {Columns: one},
		"2 entries, not 1":    {Columns: [][]float64{{1, 2}}, Middle: []float64{1}},
		"Middle[0] is NaN":    {Columns: one, Middle: []float64{math.NaN()}},
	} {
		require.ErrorContains(t, system.Factorize(t.Context(), sparsekkt.Values{LowRank: term}, sparsekkt.Regularization{Primal: 1}), want)
	}
}
