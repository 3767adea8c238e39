package ipm

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/arcnlp/arcnlp/model/expr"
)

// boxed returns the problem of one variable.
func boxed(t *testing.T, lower, upper, start float64) *Problem {
	return posed(t, func(m *expr.Model) {
		m.Minimize(m.Var("x", lower, upper, start).Add(m.FreeVar("of ordinary size", 1)))
	}).Problem
}

func TestHowFarAStartIsPushed(t *testing.T) {
	inf := math.Inf(1)
	for name, c := range map[string]struct {
		lower, upper, x float64
		given           bool
		want            float64
	}{
		"free":                           {-inf, inf, 7, false, 7},
		"well inside":                    {0, 9, 4, false, 4},
		"below":                          {2, inf, -5, false, 2.125},
		"above":                          {-inf, 2, 5, false, 1.875},
		"in a narrow box":                {2, 2.25, 2, false, 2.0625},
		"fixed":                          {3, 3, 5, false, 3},
		"a large bound":                  {800, inf, 0, false, 801},
		"the nearer bound sets the push": {2, 800, 900, false, 799},
		"and not the larger":             {2, 800, 0, false, 2.125},
		"the user's is Ipopt's":          {800, inf, 0, true, 900},
	} {
		u := []float64{c.x, 1}
		boxed(t, c.lower, c.upper, c.x).PushInside(u, 0, Push{Size: 0.125, Fraction: 0.25, Given: c.given})
		assert.InDelta(t, c.want, u[0], 1e-12, name)
	}
}

func TestAMoveOffTheBoundsGoesByTheVariablesOwnSize(t *testing.T) {
	inf := math.Inf(1)
	for name, c := range map[string]struct {
		lower, upper, x, want float64
		inside                bool
	}{
		"inside":                  {1e-6, inf, 2e-6, 2e-6, true},
		"fixed":                   {3, 3, 5, 3, false},
		"below":                   {10, inf, 2, 12, false},
		"below a narrow box":      {10, 14, 2, 11, false},
		"on a lower bound":        {-8, inf, -8, -6, false},
		"on a bound of 0":         {-inf, 0, 0, -0.25, false},
		"above":                   {-inf, 10, 18, 8, false},
		"above a narrow box":      {6, 10, 18, 9, false},
		"on an upper bound":       {-inf, 8, 8, 6, false},
		"a placeholder":           {0, inf, 1e-20, 0.25, false},
		"one in a narrow box":     {1e-20, 0.5, 1e-10, 0.125, false},
		"no start, kept positive": {1e-4, inf, 0, 0.2501, false},
		"a small bound, on it":    {1e-4, inf, 1e-4, 1.25e-4, false},
		"tiny, and of any sign":   {-1, inf, 1e-20, 1e-20, true},
	} {
		p, u := boxed(t, c.lower, c.upper, c.x), []float64{c.x, 1}
		p.MoveOffBounds(u, 0, 0.25)
		assert.InEpsilon(t, c.want, u[0], 1e-12, name)
		assert.Equal(t, c.inside, p.StartsInside(0), name)
	}
}

func TestWhichStartsAreNegligible(t *testing.T) {
	assert.InEpsilon(t, rootEpsilon, negligibleStart([]float64{0, 50}), 1e-12)
	assert.InEpsilon(t, rootEpsilon, negligibleStart([]float64{0, 0}), 1e-12)
	assert.InEpsilon(t, 1e-6*rootEpsilon, negligibleStart([]float64{0, 1e-9}), 1e-12, "a model in which all is small")
	p := boxed(t, 0, 1, 1e-7)
	assert.True(t, p.StartsInside(0))
	p.StartAtSolution()
	assert.False(t, p.StartsInside(0), "an answer is left that near a weakly active bound")
}
