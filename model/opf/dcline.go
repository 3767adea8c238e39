package opf

import (
	"math"

	"github.com/arcnlp/arcnlp/model/expr"
)

// A dcLine takes real power from one bus and delivers it, less fixedLoss + lossShare·sent,
// to another. Each end also gives its bus reactive power. This is MATPOWER's model.
type dcLine struct {
	numbers, ends        [2]int // the buses at the from and to ends, by number and by index
	inService            bool
	fixedLoss, lossShare float64
	// active bounds what is sent and what is delivered, and reactive what each end gives.
	active, reactive [2]interval
	// cost is of what is sent.
	cost cost
}

func (n *network) readDCLines(f *caseFile, find func(r record, column int) int) {
	if f.field("dcline") == nil {
		return
	}
	used := false
	for _, r := range f.records("dcline", 3) {
		d := dcLine{numbers: [2]int{r.whole(1), r.whole(2)}}
		if r.number(3) > 0 {
			d.ends = [2]int{find(r, 1), find(r, 2)}
			d.inService = n.buses[d.ends[0]].inService && n.buses[d.ends[1]].inService
		}
		if used = used || d.inService; d.inService {
			n.readDCLimits(r, &d)
		}
		n.dcLines = append(n.dcLines, d)
	}
	if t := f.field("dclinecost"); used && t != nil {
		costs := f.records("dclinecost", 4)
		if len(costs) > 0 && len(costs) != len(n.dcLines) {
			f.failAt(t.line, "dclinecost has %d rows for %d DC lines", len(costs), len(n.dcLines))
			return
		}
		for k, r := range costs {
			if d := &n.dcLines[k]; d.inService {
				d.cost = n.readCost(r)
			}
		}
	}
}

func (n *network) readDCLimits(r record, d *dcLine) {
	const columns = 17
	if len(r.values) < columns {
		r.fail("DC lines in service need %d columns, and this row has %d", columns, len(r.values))
	}
	// A limit holds where the power enters the line, which for a negative one is the far end.
	end := func(limit float64) int { return int(truth(limit < 0)) }
	free := interval{math.Inf(-1), math.Inf(1)}
	least, most := r.limit(10)/n.base, r.limit(11)/n.base
	d.active = [2]interval{free, free}
	d.active[end(least)].lower, d.active[end(most)].upper = least, most
	d.reactive = [2]interval{{r.limit(12) / n.base, r.limit(13) / n.base}, {r.limit(14) / n.base, r.limit(15) / n.base}}
	d.fixedLoss, d.lossShare = r.number(16)/n.base, r.number(17)
}

// addDCLines returns their cost.
func (b *builder) addDCLines() (total expr.Expr) {
	b.converters = make([][2][2]expr.Var, len(b.network.dcLines))
	for k, d := range b.network.dcLines {
		if !d.inService {
			continue
		}
		for end, names := range [2][2]string{{"dc_pf", "dc_qf"}, {"dc_pt", "dc_qt"}} {
			p, q := b.variable(names[0], k+1, d.active[end], d.active[end].middle()), b.variable(names[1], k+1, d.reactive[end], d.reactive[end].middle())
			net := &b.net[d.ends[end]]
			b.converters[k][end], net[0], net[1] = [2]expr.Var{p, q}, net[0].Add(p.Scale(float64(2*end-1))), net[1].Add(q)
		}
		sent, delivered := b.converters[k][0][0], b.converters[k][1][0]
		b.m.Equal(label("dc_loss", k+1), sent.Scale(1-d.lossShare).Sub(delivered), d.fixedLoss)
		total = total.Add(b.cost(d.cost, sent, "dc_cost", k+1))
	}
	return total
}
