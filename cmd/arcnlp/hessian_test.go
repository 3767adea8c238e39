package main

import (
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestTheLimitedMemoryOptionsTakeEffect(t *testing.T) {
	const sample, limited = "../../testdata/oscillator.nl", "hessian_approximation=limited-memory"
	exact, long, short := runJSON(t, sample), runJSON(t, sample, limited), runJSON(t, sample, limited, "limited_memory_max_history=0")
	assert.Equal(t, "exact", exact["hessian"])
	assert.Positive(t, exact["hessian_evaluations"])
	for _, r := range []map[string]any{long, short} {
		assert.Equal(t, "limited-memory", r["hessian"])
		assert.InDelta(t, 0, r["hessian_evaluations"], 0)
		assert.Greater(t, r["gradient_evaluations"], r["iterations"])
		assert.InEpsilon(t, exact["objective"], r["objective"], 1e-6)
	}
	assert.NotEqual(t, long["x"], short["x"])
	assert.Contains(t, run(t, sample, "hessian_approximation=sr1").stderr, "limited-memory")
}
