package arcsearch_test

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/arcnlp/arcnlp/model/expr"
)

func TestAPointWithADescentIsNeverTheAnswer(t *testing.T) {
	// The start is the maximum, and the minima lie where the slope is infinite.
	r := solve(t, build(t, []float64{0}, func(m *expr.Model, x []expr.Var) {
		m.Minimize(expr.Sqrt(x[0].Square().Neg().Shift(1)))
	}), nil)
	assert.Less(t, r.Objective, 1e-3, r.Status)
	assert.InDelta(t, 1, math.Abs(r.X[0]), 1e-6)
}
