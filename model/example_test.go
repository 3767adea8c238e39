package model_test

import (
	"context"
	"fmt"
	"log"
	"math"

	"gonum.org/v1/gonum/optimize"
	"gonum.org/v1/gonum/optimize/functions"

	"github.com/arcnlp/arcnlp/arcsearch"
	"github.com/arcnlp/arcnlp/fd"
	"github.com/arcnlp/arcnlp/model"
)

// Problem 71 of Hock and Schittkowski (1981) as functions alone, with h(x) = 0 and g(x) ≥ 0.
func ExampleFuncs() {
	sphere := func(dst, x []float64) error {
		dst[0] = x[0]*x[0] + x[1]*x[1] + x[2]*x[2] + x[3]*x[3] - 40
		return nil
	}
	product := func(dst, x []float64) error {
		dst[0] = x[0]*x[1]*x[2]*x[3] - 25
		return nil
	}
	problem := model.Funcs{
		Start: []float64{1, 5, 5, 1}, Lower: []float64{1, 1, 1, 1}, Upper: []float64{5, 5, 5, 5},
		Objective: func(x []float64) (float64, error) { return x[0]*x[3]*(x[0]+x[1]+x[2]) + x[2], nil },
	}.SubjectTo(model.Constraints{Count: 1, Func: sphere}, model.Constraints{Count: 1, Func: product})
	r, err := arcsearch.Solve(context.Background(), problem, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%v: f = %.4f at %.3f\n", r.Status, r.Objective, r.X)
	// Output: optimal: f = 17.0140 at [1.000 4.743 3.821 1.379]
}

// The lowest point of x + y on the unit circle, with derivatives that are checked first.
func ExampleFuncs_derivatives() {
	problem := model.Funcs{
		Start: []float64{1, -2}, RowLower: []float64{1}, RowUpper: []float64{1},
		Objective: func(x []float64) (float64, error) { return x[0] + x[1], nil },
		Gradient:  func(dst, _ []float64) error { dst[0], dst[1] = 1, 1; return nil },
		Rows:      func(dst, x []float64) error { dst[0] = x[0]*x[0] + x[1]*x[1]; return nil },

		JacobianPattern: &model.Pattern{Row: []int{0, 0}, Col: []int{0, 1}},
		Jacobian:        func(dst, x []float64) error { dst[0], dst[1] = 2*x[0], 2*x[1]; return nil },
		HessianPattern:  &model.Pattern{Row: []int{0, 1}, Col: []int{0, 1}},
		Hessian: func(dst, _ []float64, _ float64, y []float64) error {
			dst[0], dst[1] = 2*y[0], 2*y[0]
			return nil
		},
	}
	report, err := fd.Check(problem, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(report)
	r, err := arcsearch.Solve(context.Background(), problem, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%v at %.6f\n", r.Status, r.X)
	// Output:
	// the derivatives agree with differences
	// optimal at [-0.707107 -0.707107]
}

// Rosenbrock's function from gonum, with a bound that cuts off its minimum.
func ExampleFromOptimize() {
	f := functions.ExtendedRosenbrock{}
	problem := model.FromOptimize(optimize.Problem{Func: f.Func, Grad: f.Grad}, []float64{-1.2, 1})
	problem.Upper = []float64{0.5, math.Inf(1)}
	r, err := arcsearch.Solve(context.Background(), problem, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%v at %.6f\n", r.Status, r.X)
	// Output: optimal at [0.500000 0.250000]
}

func ExampleLeastSquares() {
	minutes, degrees := []float64{0, 2, 5, 10, 20, 40}, []float64{90.2, 77.1, 62.6, 45.6, 29.6, 21.2}
	problem := model.Funcs{Start: []float64{50, 0.05, 10}, LeastSquares: &model.LeastSquares{
		Count: len(minutes),
		Func: func(dst, x []float64) error {
			for i, t := range minutes {
				dst[i] = x[0]*math.Exp(-x[1]*t) + x[2] - degrees[i]
			}
			return nil
		},
	}}
	solver, err := arcsearch.NewSolver(problem, nil)
	if err != nil {
		log.Fatal(err)
	}
	r, err := solver.Solve(context.Background())
	if err != nil {
		log.Fatal(err)
	}
	covariance, err := solver.Covariance(context.Background(), 1)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%v: the rate is %.4f ± %.4f\n", r.Status, r.X[1], covariance.StandardErrors[0])
	// Output: optimal: the rate is 0.1003 ± 0.0010
}
