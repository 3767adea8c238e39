package ipm

import (
	"cmp"
	"slices"

	"github.com/arcnlp/arcnlp/internal/mpcc"
)

// A Pair is two bounds that must not both be inactive, as the solver sees them.
type Pair struct {
	// Bounds are indices into the problem's.
	Bounds [2]int
	// weight is the penalty's in the user's units, and unit what that is for a scaled 1.
	weight *float64
	unit   float64
}

// Weight returns the weight of the penalty on the product of the two distances.
func (p Pair) Weight() float64 { return *p.weight / p.unit }

// SetWeight changes the objective. The iterate must then be evaluated again.
func (p Pair) SetWeight(weight float64) { *p.weight = weight * p.unit }

// Raise is [Pair.SetWeight] that also lets the two bounds' multipliers take up the change
// of slope. The dual conditions then hold as before, and the products r·z rise, and μ with them.
func (p Pair) Raise(it *Iterate, weight float64) {
	a, b, rise := p.Bounds[0], p.Bounds[1], weight-p.Weight()
	it.Z[a], it.Z[b] = it.Z[a]+rise*it.R[b], it.Z[b]+rise*it.R[a]
	p.SetWeight(weight)
}

// Gap returns the distance to the nearer bound.
func (p Pair) Gap(it *Iterate) float64 { return min(it.R[p.Bounds[0]], it.R[p.Bounds[1]]) }

// AppendPairs appends the pairs whose bounds are both in force, for the present scales.
func (p *Problem) AppendPairs(dst []Pair) []Pair {
	if p.Penalty == nil {
		return dst
	}
	for k, sides := range p.Penalty.Pairs {
		a, b := p.findBound(sides[0]), p.findBound(sides[1])
		if s := &p.Scales; a >= 0 && b >= 0 {
			unit := 1 / (max(s.Objective, -s.Objective) * s.Column[sides[0].Variable] * s.Column[sides[1].Variable])
			dst = append(dst, Pair{[2]int{a, b}, &p.Penalty.Weights[k], unit})
		}
	}
	return dst
}

// findBound returns the index of a variable's bound, or −1.
func (p *Problem) findBound(side mpcc.Side) int {
	j, _ := slices.BinarySearchFunc(p.Bounds, side.Variable, func(b Bound, at int) int { return cmp.Compare(int(b.At), at) })
	for ; j < len(p.Bounds) && int(p.Bounds[j].At) == side.Variable; j++ {
		if p.Bounds[j].Sign < 0 == side.Upper {
			return j
		}
	}
	return -1
}
