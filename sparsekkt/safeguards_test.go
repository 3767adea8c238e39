package sparsekkt_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/arcnlp/arcnlp/sparsekkt"
)

// solveOnce factors the values and solves for a random right-hand side.
func solveOnce(t *testing.T, structure sparsekkt.Structure, values sparsekkt.Values) (residual float64, stats sparsekkt.Stats) {
	system, random := newSystem(t, structure), rand.New(rand.NewPCG(8, 8))
	require.NoError(t, system.Factorize(t.Context(), values, sparsekkt.Regularization{}))
	dx, dy := draw(structure.Variables, random.NormFloat64), draw(structure.Rows, random.NormFloat64)
	residual, err := system.SolveTo(t.Context(), dx, dy, dx, dy)
	require.NoError(t, err)
	return residual, system.Stats()
}

func TestRefinementRepairsWhatEliminationRounds(t *testing.T) {
	structure := sparsekkt.Structure{Variables: 2, Rows: 1, Jacobian: sparsekkt.Pattern{Row: []int{0, 0}, Col: []int{0, 1}}, Inequality: []bool{true}}
	residual, stats := solveOnce(t, structure, sparsekkt.Values{Jacobian: []float64{0.7, 1.3}, VariableDiagonal: []float64{1.1, 0.9}, RowDiagonal: []float64{1e-11}})
	assert.LessOrEqual(t, residual, 1e-10)
	assert.Positive(t, stats.Refinements)
	assert.Equal(t, 1, stats.Factorizations)
}

func TestTheRoundingOfLargeTermsCallsForNoRefinement(t *testing.T) {
	const big = math.Pi * 1e11
	hessian := sparsekkt.Pattern{Row: []int{0, 1, 1}, Col: []int{0, 0, 1}}
	for name, values := range map[string]sparsekkt.Values{
		"Hessian":  {Hessian: []float64{big, -big, big}, VariableDiagonal: []float64{1.1, 0.9}},
		"low rank": {LowRank: sparsekkt.LowRank{Columns: [][]float64{{1, 0.3}, {1, 0.3}}, Middle: []float64{big, 0, -big, big}}, VariableDiagonal: []float64{1.1, 0.9}},
	} {
		residual, stats := solveOnce(t, sparsekkt.Structure{Variables: 2, Hessian: hessian, Rank: 2}, values)
		assert.LessOrEqual(t, residual, 1e-10, name)
		assert.Zero(t, stats.Refinements, name)
	}
}

func TestACorrectionStartsFromTheLastOne(t *testing.T) {
	system := newSystem(t, sparsekkt.Structure{Variables: 1})
	correct := func() (factorizations int) {
		before := system.Stats().Factorizations
		require.NoError(t, system.FactorizeCorrected(t.Context(), sparsekkt.Values{VariableDiagonal: []float64{-2e5}}, sparsekkt.Regularization{Dual: 1e-8}))
		return system.Stats().Factorizations - before
	}
	// 0, then 1e-4 to 1e6 by hundreds; and 0, then a third of that.
	assert.Equal(t, []int{7, 2}, []int{correct(), correct()})
	system.Forget()
	assert.Equal(t, 7, correct())
}

func TestLastingDelaysEarnOneNewAnalysis(t *testing.T) {
	const n, m = 900, 800
	random := rand.New(rand.NewPCG(9, 9))
	structure := sparsekkt.Structure{Variables: n, Rows: m}
	for i := range m {
		structure.Jacobian.Row, structure.Jacobian.Col = append(structure.Jacobian.Row, i, i, i), append(structure.Jacobian.Col, i, random.IntN(n), random.IntN(n))
	}
	values := sparsekkt.Values{Jacobian: draw(3*m, random.ExpFloat64), VariableDiagonal: slices.Repeat([]float64{1}, n), RowDiagonal: slices.Repeat([]float64{1}, m)}
	system := newSystem(t, structure)
	solutions(t, system, values)
	// The analysis paired no rows, and now nearly every diagonal entry is 0.
	clear(values.RowDiagonal)
	clear(values.VariableDiagonal[:m])
	for range 40 {
		require.NoError(t, system.Factorize(t.Context(), values, sparsekkt.Regularization{}))
	}
	assert.Equal(t, 2, system.Stats().Analyses)
}
