// Assets finds the least risky portfolio that reaches a return with at most four of
// twenty assets, none of which is held in a trifling amount.
package main

import (
	"context"
	"fmt"
	"log"
	"math"

	"github.com/arcnlp/arcnlp/arcsearch/branch"
	"github.com/arcnlp/arcnlp/model/expr"
)

const (
	assets, mostHeld        = 20, 4
	leastWeight, mostWeight = 0.1, 0.5
	wantedReturn            = 0.08
)

// figures invents an asset's return, its exposure to the market, and its own volatility.
func figures(asset int) (gain, beta, own float64) {
	k := float64(asset)
	beta = 1 + 0.5*math.Sin(1.7*k)
	return 0.02 + 0.05*beta + 0.015*math.Cos(2.9*k), beta, 0.2 + 0.08*math.Sin(4.3*k)
}

func main() {
	m := expr.NewModel()
	weights, held := m.Vars("weight", assets, 0, mostWeight, 1.0/assets), m.BinaryVars("held", assets)
	var gain, exposure, variance expr.Expr
	for i, w := range weights {
		g, beta, own := figures(i)
		gain, exposure, variance = gain.Add(w.Scale(g)), exposure.Add(w.Scale(beta)), variance.Add(w.Scale(own).Square())
		m.AtMost("only if held", w.Sub(held[i].Scale(mostWeight)), 0)
		m.AtLeast("no trifle", w.Sub(held[i].Scale(leastWeight)), 0)
	}
	const marketVolatility = 0.15
	m.Minimize(variance.Add(exposure.Scale(marketVolatility).Square()))
	m.Equal("budget", expr.Sum(weights...), 1)
	m.AtLeast("return", gain, wantedReturn)
	m.AtMost("count", expr.Sum(held...), mostHeld)
	problem, err := m.Compile()
	if err != nil {
		log.Fatal(err)
	}

	r, err := branch.Solve(context.Background(), problem, &branch.Settings{MaxNodes: 100_000})
	if err != nil || !r.Found {
		log.Fatal("no portfolio: ", err)
	}
	// The model is convex, so the bound is a proof.
	fmt.Printf("%v: volatility %.2f%%, and none below %.2f%%\n", r.Status, 100*math.Sqrt(r.Objective), 100*math.Sqrt(r.Bound))
	for i, w := range weights {
		if held[i].Value(r.Solution) == 1 {
			fmt.Printf("%v = %.3f\n", w, w.Value(r.Solution))
		}
	}
}
