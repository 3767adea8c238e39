package sparsekkt_test

import (
	"context"
	"math/rand/v2"
	"slices"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/arcnlp/arcnlp/sparsekkt"
)

// solutions factors each matrix in turn, and joins the solutions for a right-hand side of ones.
func solutions(t *testing.T, system *sparsekkt.System, sequence ...sparsekkt.Values) (all []float64) {
	for _, values := range sequence {
		dx, dy := slices.Repeat([]float64{1}, len(values.VariableDiagonal)), slices.Repeat([]float64{1}, len(values.RowDiagonal))
		corrected := system.FactorizeCorrected(t.Context(), values, sparsekkt.Regularization{Dual: 1e-8})
		if _, err := system.SolveTo(t.Context(), dx, dy, dx, dy); corrected != nil || err != nil {
			t.Error(corrected, err)
		}
		all = slices.Concat(all, dx, dy)
	}
	return all
}

// variants returns other values on the same pattern, and values with a row too steep to eliminate.
func variants(random *rand.Rand, values sparsekkt.Values) (other, steep sparsekkt.Values) {
	other, steep = values, values
	other.Jacobian = draw(len(values.Jacobian), random.NormFloat64)
	steep.RowDiagonal = slices.Clone(values.RowDiagonal)
	steep.RowDiagonal[2] = 1e-30
	return other, steep
}

func newSystem(t *testing.T, structure sparsekkt.Structure) *sparsekkt.System {
	system, err := sparsekkt.NewSystem(structure, nil)
	require.NoError(t, err)
	return system
}

func TestAfterResetASystemGivesTheBitsOfANewOne(t *testing.T) {
	random := rand.New(rand.NewPCG(4, 4))
	for _, n := range []int{30, 320} {
		structure, values := randomSystem(random, n, n/2)
		other, steep := variants(random, values)
		used := newSystem(t, structure)
		for _, sequence := range [][]sparsekkt.Values{{values, steep, other}, {other, values}, {steep}, {values, other, steep}} {
			used.Reset()
			require.Equal(t, solutions(t, newSystem(t, structure), sequence...), solutions(t, used, sequence...))
		}
	}
}

func TestResettingKeepsTheAnalysesThatStillApply(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 5))
	for _, n := range []int{30, 320} {
		structure, values := randomSystem(random, n, n/2)
		other, steep := variants(random, values)
		near := values
		near.Jacobian = slices.Clone(values.Jacobian)
		for k := range near.Jacobian {
			near.Jacobian[k] *= 1 + 1e-6
		}
		system := newSystem(t, structure)
		solutions(t, system, values, steep)
		require.Equal(t, 2, system.Stats().Analyses)
		system.Reset()
		solutions(t, system, near, steep)
		assert.Zero(t, system.Stats().Analyses)
		system.ResetWarm()
		solutions(t, system, other, steep)
		assert.Zero(t, system.Stats().Analyses)
		system.Reset()
		solutions(t, system, other)
		assert.Equal(t, n > 30, system.Stats().Analyses == 1)
	}
}

func TestClonesShareTheAnalysisAndNothingElse(t *testing.T) {
	random := rand.New(rand.NewPCG(6, 6))
	structure, values := randomSystem(random, 320, 160)
	other, _ := variants(random, values)
	system := newSystem(t, structure)
	solutions(t, system, values)
	results := make([][]float64, 3)
	var group sync.WaitGroup
	for k := range results {
		group.Go(func() {
			clone := system.Clone()
			results[k] = solutions(t, clone, other, values)
			assert.Zero(t, clone.Stats().Analyses)
		})
	}
	group.Wait()
	system.ResetWarm()
	want := solutions(t, system, other, values)
	assert.Equal(t, [][]float64{want, want, want}, results)
}

func TestACancelledAnalysisIsNotCountedAndCanBeRedone(t *testing.T) {
	structure, values := randomSystem(rand.New(rand.NewPCG(7, 7)), 30, 10)
	system := newSystem(t, structure)
	ended, cancel := context.WithCancel(t.Context())
	cancel()
	require.ErrorIs(t, system.Factorize(ended, values, sparsekkt.Regularization{}), context.Canceled)
	assert.Zero(t, system.Stats().Analyses)
	assert.Equal(t, solutions(t, newSystem(t, structure), values), solutions(t, system, values))
}
