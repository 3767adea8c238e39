package testproblem

import (
	"math"

	"github.com/arcnlp/arcnlp/model"
)

// Simulator returns a convex problem of n inputs with a dense Hessian, as plain functions with
// a gradient. The inputs drive a first-order lag that is to follow a wave, at a price for each
// and for their sum. Its difficulty does not depend on n.
func Simulator(n int) model.Funcs {
	const lag, price = 0.5, 0.25
	wave := func(k int) float64 { return 1 + math.Sin(float64(k)) }
	return model.Funcs{
		Start: make([]float64, n),
		Objective: func(x []float64) (cost float64, _ error) {
			var state, sum float64
			for k, input := range x {
				state, sum = lag*state+input, sum+input
				cost += math.Hypot(1, state-wave(k)) + price*input*input
			}
			return cost + sum*sum/float64(n), nil
		},
		Gradient: func(dst, x []float64) error {
			var state, sum, adjoint float64
			for k, input := range x {
				state, sum = lag*state+input, sum+input
				dst[k] = (state - wave(k)) / math.Hypot(1, state-wave(k))
			}
			for k := n - 1; k >= 0; k-- {
				adjoint = lag*adjoint + dst[k]
				dst[k] = adjoint + 2*price*x[k] + 2*sum/float64(n)
			}
			return nil
		},
	}
}
