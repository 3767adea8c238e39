package arcsearch_test

import (
	"maps"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/arcnlp/arcnlp/arcsearch"
	"github.com/arcnlp/arcnlp/model"
)

func benchmarkSolves(b *testing.B, p model.Problem) {
	var r *arcsearch.Result
	for b.Loop() {
		r = solve(b, p, nil)
		require.Equal(b, arcsearch.Optimal, r.Status)
	}
	b.ReportMetric(float64(r.Iterations), "iterations")
}

func BenchmarkLeastAbsoluteDeviations(b *testing.B) {
	b.Run("as written", func(b *testing.B) { benchmarkSolves(b, leastDeviations(b, 10_000, false)) })
	b.Run("split by hand", func(b *testing.B) { benchmarkSolves(b, leastDeviations(b, 10_000, true)) })
}

func BenchmarkLongSums(b *testing.B) {
	for _, name := range slices.Sorted(maps.Keys(longSums())) {
		b.Run(name, func(b *testing.B) { benchmarkSolves(b, longSum(b, name, 20_000)) })
	}
}
