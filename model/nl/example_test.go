package nl_test

import (
	"context"
	"errors"
	"fmt"

	"github.com/arcnlp/arcnlp/arcsearch"
	"github.com/arcnlp/arcnlp/model/nl"
)

func ExampleSettings() {
	const file = `g3 1 1 0
 1 1 0 0 1
 1 0
 0 0
 1 0 0
 0 1 0 1
 0 0 0 0 0
 0 0
 0 0
 0 0 0 0 0
F0 0 1 cube
C0
f0 1
v0
x1
0 1
r
4 8
b
3
`
	cube := nl.Function{Order: 1, Eval: func(x, gradient, _ []float64) (float64, error) {
		if gradient != nil {
			gradient[0] = 3 * x[0] * x[0]
		}
		return x[0] * x[0] * x[0], nil
	}}
	settings := &nl.Settings{Import: func(call nl.Call) (nl.Function, error) {
		if call.Name != "cube" || len(call.Arguments) != 1 {
			return nl.Function{}, errors.New("only cube(x) is known")
		}
		return cube, nil
	}}
	problem, err := nl.Decode(context.Background(), "cube.nl", []byte(file), settings)
	if err != nil {
		panic(err)
	}
	r, err := arcsearch.Solve(context.Background(), problem, nil)
	if err != nil {
		panic(err)
	}
	fmt.Printf("%v: x = %.4f\n", r.Status, r.X[0])
	// Output: optimal: x = 2.0000
}
