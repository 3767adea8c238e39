package testproblem

import (
	"math"
	"math/rand/v2"

	"github.com/arcnlp/arcnlp/model/expr"
)

// Planning is a production plan for ten products with seasonal demand. Each product
// has its output, stock and backlog in each period, tied by a balance, and a quadratic
// row limits the change of workload between periods. With 24 periods it has 720
// variables and 263 rows.
func Planning(periods int) *expr.Model {
	const products, season, mostChange = 10, 12, 60
	random, m := rand.New(rand.NewPCG(1, uint64(periods))), expr.NewModel()
	var cost expr.Expr
	workload := make([]expr.Expr, periods)
	for range products {
		hours, price, mean, peak := 0.5+random.Float64(), 5+10*random.Float64(), 100+200*random.Float64(), random.Float64()
		output, stock, backlog := m.Vars("output", periods, 0, 2*mean, 0), m.Vars("stock", periods, 0, math.Inf(1), 0), m.Vars("backlog", periods, 0, math.Inf(1), 0)
		var carried expr.Expr
		for t := range periods {
			demand := mean * (1 + 0.6*math.Sin(2*math.Pi*(float64(t)/season+peak/3)) + 0.2*random.NormFloat64())
			position := stock[t].Sub(backlog[t])
			m.Equal("balance", carried.Add(output[t]).Sub(position), max(0, demand))
			carried, workload[t] = position, workload[t].Add(output[t].Scale(hours))
			cost = cost.Add(output[t].Scale(price), output[t].Square().Scale(price/mean/10), stock[t].Scale(price/20), backlog[t].Scale(2*price))
		}
	}
	for t := 1; t < periods; t++ {
		m.AtMost("change", workload[t].Sub(workload[t-1]).Square(), mostChange*mostChange)
	}
	m.Minimize(cost)
	return m
}
