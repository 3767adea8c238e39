// Portfolio rebalances five holdings. Each trade costs a fee in proportion to its size,
// so the higher the fee, the more holdings are best left alone.
package main

import (
	"context"
	"errors"
	"fmt"
	"log"

	"gonum.org/v1/gonum/mat"

	"github.com/arcnlp/arcnlp/arcsearch"
	"github.com/arcnlp/arcnlp/model/expr"
)

// The figures are invented.
var (
	held       = []float64{0.30, 0.25, 0.20, 0.15, 0.10}
	returns    = []float64{0.030, 0.050, 0.070, 0.090, 0.120}
	covariance = mat.NewSymDense(5, []float64{
		0.004, 0.002, 0.001, 0.000, 0.001,
		0.002, 0.012, 0.006, 0.004, 0.005,
		0.001, 0.006, 0.025, 0.012, 0.014,
		0.000, 0.004, 0.012, 0.040, 0.022,
		0.001, 0.005, 0.014, 0.022, 0.090,
	})
)

func main() {
	const riskAversion = 1.5
	m := expr.NewModel()
	weights, fee := m.Vars("weight", len(held), 0, 1, 0.2), m.Parameter("fee", 0)
	var turnover expr.Expr
	for i, w := range weights {
		turnover = turnover.Add(expr.Abs(w.Shift(-held[i])))
	}
	gain, risk := expr.Linear(returns, weights), expr.Quadratic(covariance, weights)
	m.Maximize(gain.Sub(risk.Scale(riskAversion), fee.Mul(turnover)))
	m.Equal("budget", expr.Sum(weights...), 1)

	problem, err := m.Compile()
	if err != nil {
		log.Fatal(err)
	}
	solver, err := arcsearch.NewSolver(problem, nil)
	if err != nil {
		log.Fatal(err)
	}
	var r arcsearch.Result
	for _, rate := range []float64{0.001, 0.005, 0.015, 0.04} {
		err := errors.Join(fee.Set(solver, rate), solver.SolveTo(context.Background(), &r), solver.WarmStart(r.Solution))
		if err != nil || !r.Status.Solved() {
			log.Fatal(r.Status, r.Reason, err)
		}
		fmt.Printf("fee %.1f%%: weights %.3f, turnover %.3f, return %.2f%%, volatility %.2f%%\n", 100*rate,
			expr.Values(weights, r.Solution), turnover.Value(r.Solution), 100*gain.Value(r.Solution), 100*expr.Sqrt(risk).Value(r.Solution))
	}
}
