package opf

import (
	"math"
	"strconv"

	"github.com/arcnlp/arcnlp/model/expr"
)

// A Problem is the optimal power flow of a case, in polar coordinates and per-unit
// values. [Problem.Report] gives a solution in the case's own terms.
type Problem struct {
	*expr.Problem
	network *network
	// These follow the case's tables. Entries out of service are unset.
	voltage, angle []expr.Var
	// output and balance are of real and then of reactive power.
	output  [][2]expr.Var
	balance [][2]expr.Row
	// converters holds the real and reactive power at each end of each DC line.
	converters [][2][2]expr.Var
}

// Export writes the problem as an .nl file with its names. See [expr.Model.Export].
func (p *Problem) Export(path string) error { return build(p.network).m.Export(path) }

func build(n *network) *builder {
	b := &builder{Problem: &Problem{network: n}, m: expr.NewModel()}
	b.addBuses()
	b.m.Minimize(b.addGenerators().Add(b.addDCLines()))
	b.addBranches()
	b.addBalances()
	return b
}

type builder struct {
	*Problem
	m *expr.Model
	// net is the real and reactive power left at each bus for its load.
	net [][2]expr.Expr
}

func label(name string, number int) string { return name + "[" + strconv.Itoa(number) + "]" }

func (b *builder) variable(name string, number int, limits interval, start float64) expr.Var {
	return b.m.Var(label(name, number), limits.lower, limits.upper, start)
}

// middle is 0 for an interval without one.
func (i interval) middle() float64 {
	if math.IsInf(i.lower, 0) || math.IsInf(i.upper, 0) {
		return 0
	}
	return i.lower/2 + i.upper/2
}

// anchors returns the bus whose angle each bus starts from: the reference of its
// island or, if that has none, one of the island's buses.
func (n *network) anchors() []int {
	anchor := make([]int, len(n.buses))
	for i := range anchor {
		anchor[i] = i
	}
	find := func(i int) int {
		for anchor[i] != i {
			anchor[i], i = anchor[anchor[i]], anchor[anchor[i]]
		}
		return i
	}
	for _, b := range n.branches {
		if i, j := find(b.ends[0]), find(b.ends[1]); b.inService && n.buses[j].reference {
			anchor[i] = j
		} else if b.inService {
			anchor[j] = i
		}
	}
	for i := range anchor {
		anchor[i] = find(i)
	}
	return anchor
}

func (b *builder) addBuses() {
	buses := b.network.buses
	b.voltage, b.angle, b.net = make([]expr.Var, len(buses)), make([]expr.Var, len(buses)), make([][2]expr.Expr, len(buses))
	for i, anchor := range b.network.anchors() {
		bus := buses[i]
		if !bus.inService {
			continue
		}
		angle := interval{math.Inf(-1), math.Inf(1)}
		if bus.reference || anchor == i {
			angle = interval{bus.angle, bus.angle}
		}
		b.angle[i], b.voltage[i] = b.variable("va", bus.number, angle, buses[anchor].angle), b.variable("vm", bus.number, bus.voltage, 1)
		if bus.shunt != 0 {
			square := b.voltage[i].Square()
			b.net[i] = [2]expr.Expr{square.Scale(-real(bus.shunt)), square.Scale(imag(bus.shunt))}
		}
	}
}

// addGenerators returns their cost.
func (b *builder) addGenerators() (total expr.Expr) {
	b.output = make([][2]expr.Var, len(b.network.generators))
	for k, g := range b.network.generators {
		if !g.inService {
			continue
		}
		for part, name := range [...]string{"pg", "qg"} {
			limits := g.limits[part]
			if part == 1 && g.reactiveShare != 0 { // the real limits imply these, and both would be active at once
				limits = interval{math.Inf(-1), math.Inf(1)}
			}
			output := b.variable(name, k+1, limits, g.limits[part].middle())
			b.output[k][part], b.net[g.bus][part] = output, b.net[g.bus][part].Add(output)
			total = total.Add(b.cost(g.costs[part], output, name+"_cost", k+1))
		}
		p, q := b.output[k][0], b.output[k][1]
		if g.reactiveShare != 0 {
			b.m.Equal(label("power_factor", k+1), q.Sub(p.Scale(g.reactiveShare)), 0)
		}
		if c := g.capability; c != nil {
			b.m.AtLeast(label("capability_lower", k+1), q.Sub(p.Scale(c[0].slope)), c[0].intercept)
			b.m.AtMost(label("capability_upper", k+1), q.Sub(p.Scale(c[1].slope)), c[1].intercept)
		}
	}
	return total
}

// cost returns the cost of an output. That of lines is a variable above them all,
// in units that make the steepest slope 1.
func (b *builder) cost(c cost, output expr.Var, name string, number int) (sum expr.Expr) {
	for power, coefficient := range c.polynomial {
		sum = sum.Add(output.Pow(float64(power)).Scale(coefficient))
	}
	if len(c.lines) == 0 {
		return sum
	}
	unit := max(1, math.Abs(c.lines[0].slope), math.Abs(c.lines[len(c.lines)-1].slope))
	height := b.m.FreeVar(label(name, number), 0)
	for _, l := range c.lines {
		b.m.AtLeast(label(name+"_line", number), height.Sub(output.Scale(l.slope/unit)), l.intercept/unit)
	}
	return height.Scale(unit)
}

// addBranches leaves the flows as expressions, and states each thermal limit as a
// share of its rating. On PGLib's cases that is faster than variables for the flows.
func (b *builder) addBranches() {
	for k, branch := range b.network.branches {
		if !branch.inService {
			continue
		}
		from, to := branch.ends[0], branch.ends[1]
		difference, product := b.angle[from].Sub(b.angle[to]), b.voltage[from].Mul(b.voltage[to])
		cos, sin := product.Mul(expr.Cos(difference)), product.Mul(expr.Sin(difference))
		for end, name := range [...]string{"rating_from", "rating_to"} {
			at, own, across, turn := branch.ends[end], branch.own[end], branch.across[end], float64(1-2*end)
			square := b.voltage[at].Square()
			p := square.Scale(real(own)).Add(cos.Scale(real(across)), sin.Scale(turn*imag(across)))
			q := square.Scale(-imag(own)).Add(cos.Scale(-imag(across)), sin.Scale(turn*real(across)))
			b.net[at] = [2]expr.Expr{b.net[at][0].Sub(p), b.net[at][1].Sub(q)}
			if branch.rating > 0 {
				b.m.AtMost(label(name, k+1), p.Square().Add(q.Square()).Scale(1/(branch.rating*branch.rating)), 1)
			}
		}
		if !math.IsInf(branch.angle.lower, -1) || !math.IsInf(branch.angle.upper, 1) {
			b.m.Between(label("angle", k+1), branch.angle.lower, difference, branch.angle.upper)
		}
	}
}

func (b *builder) addBalances() {
	b.balance = make([][2]expr.Row, len(b.network.buses))
	for i, bus := range b.network.buses {
		if bus.inService {
			b.balance[i] = [2]expr.Row{
				b.m.Equal(label("p_balance", bus.number), b.net[i][0], real(bus.load)),
				b.m.Equal(label("q_balance", bus.number), b.net[i][1], imag(bus.load)),
			}
		}
	}
}
