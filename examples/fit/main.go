// Fit estimates the rates of a drug's absorption and elimination from blood samples, with
// standard errors. One sample was mislabelled, which a robust loss shrugs off.
package main

import (
	"context"
	"fmt"
	"log"
	"math"

	"github.com/arcnlp/arcnlp/arcsearch"
	"github.com/arcnlp/arcnlp/model"
	"github.com/arcnlp/arcnlp/model/expr"
)

func main() {
	// These are made up, around a scale of 12 and rates of 1.5 and 0.2 an hour.
	hours := []float64{0.25, 0.5, 0.75, 1, 1.5, 2, 3, 4, 5, 6, 8, 10, 12, 16}
	measured := []float64{3.09, 5.33, 6.29, 7.31, 7.48, 7.62, 6.35, 2.10, 4.47, 3.54, 2.48, 1.57, 1.13, 0.47}

	fit("least squares", hours, measured, model.Loss{})
	fit("Cauchy loss", hours, measured, model.Loss{Kind: model.Cauchy, Scale: 2})
}

func fit(title string, hours, measured []float64, loss model.Loss) {
	m := expr.NewModel()
	scale := m.Var("scale", 0, math.Inf(1), 5)
	absorption, elimination := m.Var("absorption", 0, math.Inf(1), 1), m.Var("elimination", 0, math.Inf(1), 0.1)
	// A row states what is known beforehand.
	m.AtLeast("order", absorption.Sub(elimination), 0)

	var residuals []expr.Expr
	var weights []float64
	for i, t := range hours {
		level := scale.Mul(expr.Exp(elimination.Scale(-t)).Sub(expr.Exp(absorption.Scale(-t))))
		spread := 0.05 + 0.02*measured[i] // of the assay
		residuals, weights = append(residuals, level.Shift(-measured[i])), append(weights, 1/(spread*spread))
	}
	m.Minimize(expr.LeastSquares(residuals, weights, loss))

	problem, err := m.Compile()
	if err != nil {
		log.Fatal(err)
	}
	solver, err := arcsearch.NewSolver(problem, nil)
	if err != nil {
		log.Fatal(err)
	}
	r, err := solver.Solve(context.Background())
	if err != nil || !r.Status.Solved() {
		log.Fatal(r.Status, err)
	}
	covariance, err := solver.Covariance(context.Background(), absorption.Index(), elimination.Index())
	if err != nil {
		log.Fatal(err)
	}

	errors := covariance.StandardErrors
	fmt.Println(title)
	fmt.Printf("  absorption  %.2f ± %.2f\n", absorption.Value(r.Solution), errors[0])
	fmt.Printf("  elimination %.3f ± %.3f\n", elimination.Value(r.Solution), errors[1])
	fmt.Printf("  correlation %.2f\n", covariance.Matrix.At(0, 1)/(errors[0]*errors[1]))
}
