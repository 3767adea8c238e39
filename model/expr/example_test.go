package expr_test

import (
	"context"
	"fmt"
	"log"
	"math"

	"github.com/arcnlp/arcnlp/arcsearch"
	"github.com/arcnlp/arcnlp/model/expr"
)

// Problem 71 of Hock and Schittkowski (1981).
func Example() {
	m := expr.NewModel()
	x := m.Vars("x", 4, 1, 5, 1)
	x[1].SetStart(5)
	x[2].SetStart(5)
	m.Minimize(x[0].Mul(x[3], expr.Sum(x[:3]...)).Add(x[2]))
	product := m.AtLeast("product", expr.Product(x...), 25)
	m.Equal("sphere", expr.Dot(x, x), 40)
	problem, err := m.Compile()
	if err != nil {
		log.Fatal(err)
	}
	r, err := arcsearch.Solve(context.Background(), problem, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%v: f = %.5f at %.4f\n", r.Status, r.Objective, expr.Values(x, r.Solution))
	fmt.Printf("prices: product %.4f, x[0] ≥ 1 %.4f\n", product.Multiplier(r.Solution), x[0].LowerMultiplier(r.Solution))
	// Output:
	// optimal: f = 17.01402 at [1.0000 4.7430 3.8211 1.3794]
	// prices: product 0.5523, x[0] ≥ 1 1.0879
}

// A least-squares fit of a·exp(−k·t) + c to measurements of a cooling drink.
func Example_curveFit() {
	minutes := []float64{0, 5, 10, 15, 20, 30, 45, 60}
	degrees := []float64{90.0, 74.5, 62.5, 53.1, 45.8, 35.6, 27.4, 23.5}

	m := expr.NewModel()
	a, k, c := m.FreeVar("a", 50), m.Var("k", 0, math.Inf(1), 0.1), m.FreeVar("c", 0)
	var squares expr.Expr
	for i, t := range minutes {
		residual := a.Mul(expr.Exp(k.Scale(-t))).Add(c).Shift(-degrees[i])
		squares = squares.Add(residual.Square())
	}
	m.Minimize(squares)
	problem, err := m.Compile()
	if err != nil {
		log.Fatal(err)
	}
	r, err := arcsearch.Solve(context.Background(), problem, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%v: %.1f·exp(−%.3f·t) + %.1f\n", r.Status, a.Value(r.Solution), k.Value(r.Solution), c.Value(r.Solution))
	// Output: optimal: 70.0·exp(−0.050·t) + 20.0
}

func ExampleModel_String() {
	m := expr.NewModel()
	radius, height := m.Var("radius", 0, 10, 1), m.Var("height", 0, math.Inf(1), 1)
	volume := radius.Square().Mul(height).Scale(3.14)
	m.Minimize(radius.Mul(radius.Add(height)))
	m.AtLeast("holds", volume.Sub(m.Parameter("litres", 2)), 0)
	fmt.Println(m)
	fmt.Println(volume, "=", volume.At(map[expr.Term]float64{radius: 2, height: 0.5}))
	// Output:
	// minimize
	//   radius*(radius + height)
	// subject to
	//   holds: 3.14*radius^2*height - litres >= 0
	// variables
	//   0 <= radius <= 10, start 1
	//   height >= 0, start 1
	// parameters
	//   litres = 2
	// 3.14*radius^2*height = 6.28
}
