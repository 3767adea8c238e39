package opf

import (
	"math/cmplx"

	"github.com/arcnlp/arcnlp/model"
)

// A Report is a solution in the case's units. Its lists follow the case's tables,
// and what is out of service has zeros.
type Report struct {
	// Cost is in the case's currency per hour.
	Cost       float64     `json:"cost"`
	Buses      []Bus       `json:"buses"`
	Generators []Generator `json:"generators"`
	Branches   []Branch    `json:"branches"`
	DCLines    []Branch    `json:"dc_lines,omitempty"`
}

// A Bus has its voltage in per unit and its angle in degrees. Its prices are the
// cost of one more MW, and one more MVAr, of load for an hour.
type Bus struct {
	Number        int     `json:"bus"`
	InService     bool    `json:"in_service"`
	Voltage       float64 `json:"vm"`
	Angle         float64 `json:"va"`
	Price         float64 `json:"price"`
	ReactivePrice float64 `json:"reactive_price"`
}

// A Generator has its output in MW and MVAr.
type Generator struct {
	Bus       int     `json:"bus"`
	InService bool    `json:"in_service"`
	P         float64 `json:"pg"`
	Q         float64 `json:"qg"`
}

// A Branch has the power that flows into it at each end, in MW and MVAr. A DC line has the same.
type Branch struct {
	From      int     `json:"from"`
	To        int     `json:"to"`
	InService bool    `json:"in_service"`
	PFrom     float64 `json:"pf"`
	QFrom     float64 `json:"qf"`
	PTo       float64 `json:"pt"`
	QTo       float64 `json:"qt"`
}

// Report converts a solution of p.
func (p *Problem) Report(s model.Solution) Report {
	n := p.network
	r := Report{Cost: s.Objective, Buses: make([]Bus, len(n.buses)), Generators: make([]Generator, len(n.generators)), Branches: make([]Branch, len(n.branches))}
	for i, bus := range n.buses {
		if r.Buses[i].Number = bus.number; bus.inService {
			r.Buses[i] = Bus{
				bus.number, true, p.voltage[i].Value(s), p.angle[i].Value(s) / degree,
				p.balance[i][0].Multiplier(s) / n.base, p.balance[i][1].Multiplier(s) / n.base,
			}
		}
	}
	for k, g := range n.generators {
		if r.Generators[k].Bus = n.buses[g.bus].number; g.inService {
			r.Generators[k] = Generator{n.buses[g.bus].number, true, p.output[k][0].Value(s) * n.base, p.output[k][1].Value(s) * n.base}
		}
	}
	for k, b := range n.branches {
		out := &r.Branches[k]
		if *out = (Branch{From: n.buses[b.ends[0]].number, To: n.buses[b.ends[1]].number, InService: b.inService}); !b.inService {
			continue
		}
		voltage := func(end int) complex128 {
			return cmplx.Rect(p.voltage[b.ends[end]].Value(s), p.angle[b.ends[end]].Value(s))
		}
		power := func(end int) (p, q float64) {
			flow := voltage(end) * cmplx.Conj(b.own[end]*voltage(end)+b.across[end]*voltage(1-end))
			return real(flow) * n.base, imag(flow) * n.base
		}
		out.PFrom, out.QFrom = power(0)
		out.PTo, out.QTo = power(1)
	}
	for k, d := range n.dcLines {
		line := Branch{From: d.numbers[0], To: d.numbers[1], InService: d.inService}
		if from, to := p.converters[k][0], p.converters[k][1]; d.inService {
			line.PFrom, line.QFrom = from[0].Value(s)*n.base, -from[1].Value(s)*n.base
			line.PTo, line.QTo = -to[0].Value(s)*n.base, -to[1].Value(s)*n.base
		}
		r.DCLines = append(r.DCLines, line)
	}
	return r
}
