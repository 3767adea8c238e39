package arcnlp_test

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/arcnlp/arcnlp/arcsearch"
	"github.com/arcnlp/arcnlp/internal/testproblem"
)

// BenchmarkSimulator solves a plain Go function with a dense Hessian, with and without its gradient.
func BenchmarkSimulator(b *testing.B) {
	for _, given := range []string{"gradient", "values"} {
		for _, n := range []int{20, 200, 2000} {
			b.Run(fmt.Sprintf("%s/%d", given, n), func(b *testing.B) {
				problem := testproblem.Simulator(n)
				if given == "values" {
					problem.Gradient = nil
				}
				b.ReportAllocs()
				for b.Loop() {
					r, err := arcsearch.Solve(b.Context(), problem, nil)
					require.NoError(b, err)
					require.True(b, r.Status.Solved(), r.Status)
					b.ReportMetric(float64(r.Iterations), "iterations")
					b.ReportMetric(float64(r.Evaluations), "values")
					b.ReportMetric(float64(r.GradientEvaluations), "gradients")
				}
			})
		}
	}
}
