package testproblem

import (
	"math"
	"math/rand/v2"

	"github.com/arcnlp/arcnlp/model/expr"
)

// PowerFlow is an AC optimal power flow in rectangular coordinates, on a lattice with
// about half its cross links missing. Every bus has a load, and every fourth a generator.
func PowerFlow(buses int) *expr.Model {
	random, m := rand.New(rand.NewPCG(2, uint64(buses))), expr.NewModel()
	e, f := m.Vars("e", buses, -1.1, 1.1, 1), m.Vars("f", buses, -1.1, 1.1, 0)
	f[0].SetBounds(0, 0)
	p, q := make([]expr.Expr, buses), make([]expr.Expr, buses)
	square := func(i int) expr.Expr { return e[i].Square().Add(f[i].Square()) }
	connect := func(from, to int) {
		reactance := 0.03 + 0.1*random.Float64()
		y, rating := 1/complex(reactance/5, reactance), 0.8+random.Float64()
		for _, ends := range [][2]int{{from, to}, {to, from}} {
			i, j := ends[0], ends[1]
			along, across := square(i).Sub(e[i].Mul(e[j]), f[i].Mul(f[j])), f[i].Mul(e[j]).Sub(e[i].Mul(f[j]))
			active, reactive := along.Scale(real(y)).Sub(across.Scale(imag(y))), along.Scale(-imag(y)).Sub(across.Scale(real(y)))
			p[i], q[i] = p[i].Sub(active), q[i].Sub(reactive)
			m.AtMost("rating", active.Square().Add(reactive.Square()), rating*rating)
		}
	}
	var cost expr.Expr
	width := int(math.Sqrt(float64(buses)))
	for i := range buses {
		if i%width > 0 {
			connect(i-1, i)
		}
		if i >= width && (i%width == 0 || random.IntN(2) == 0) {
			connect(i-width, i)
		}
		if i%4 == 0 {
			pg, qg := m.Var("pg", 0, 2, 1), m.Var("qg", -1, 1, 0)
			p[i], q[i] = p[i].Add(pg), q[i].Add(qg)
			cost = cost.Add(pg.Scale(1000+3000*random.Float64()), pg.Square().Scale(100+400*random.Float64()))
		}
	}
	for i := range buses {
		load := 0.1 + 0.3*random.Float64()
		m.Equal("p_balance", p[i], load)
		m.Equal("q_balance", q[i], 0.3*load)
		m.Between("voltage", 0.94*0.94, square(i), 1.06*1.06)
	}
	m.Minimize(cost)
	return m
}
