package ipm

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestLargestAngleMatchesAScanInAllSevenCases(t *testing.T) {
	const samples = 4000
	random := rand.New(rand.NewPCG(1, 1))
	for _, signs := range [][2]float64{{0, -1}, {0, 1}, {1, 0}, {-1, 0}, {1, 1}, {1, -1}, {-1, -1}, {-1, 1}, {0, 0}} {
		limited := 0
		for range 100 {
			q, w1, w2 := random.ExpFloat64(), signs[0]*random.ExpFloat64(), signs[1]*random.ExpFloat64()
			angle := 0.0
			for k := 1; k <= samples; k++ {
				a := math.Pi / 2 * float64(k) / samples
				if q-w1*math.Sin(a)+w2*(1-math.Cos(a)) < 0 {
					limited++
					break
				}
				angle = a
			}
			require.InDelta(t, angle, math.Asin(largestSine(q, w1, w2)), math.Pi/2/samples, "q %v, w1 %v, w2 %v", q, w1, w2)
		}
		assert.Equal(t, signs[0] > 0 || signs[1] < 0, limited > 0, signs)
	}
}
