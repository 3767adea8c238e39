package branch_test

import (
	"context"
	"fmt"
	"log"

	"github.com/arcnlp/arcnlp/arcsearch/branch"
	"github.com/arcnlp/arcnlp/model/expr"
)

// Three generators can meet a demand. Each costs something as soon as it runs.
func Example() {
	m := expr.NewModel()
	output, on := m.Vars("output", 3, 0, 80, 0), m.BinaryVars("on", 3)
	for i := range output {
		m.AtMost("off", output[i].Sub(on[i].Scale(80)), 0)
	}
	m.Equal("demand", expr.Sum(output...), 100)
	m.Minimize(expr.Dot(output, output).Scale(0.1).Add(expr.Linear([]float64{200, 300, 250}, on)))
	problem, err := m.Compile()
	if err != nil {
		log.Fatal(err)
	}
	r, err := branch.Solve(context.Background(), problem, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%v: cost %.0f, on %v\n", r.Status, r.Objective, expr.Values(on, r.Solution))
	// Output: optimal: cost 950, on [1 0 1]
}
