package branch

import (
	"math"
	"slices"
)

// wholeTolerance is how far from a whole number a value may be and count as one.
// It only chooses what to try: an answer's integer variables are exactly whole.
const wholeTolerance = 1e-6

// A box holds bounds on all the variables. Those of integer variables are whole.
type box struct{ lower, upper []float64 }

func (b box) clone() box { return box{slices.Clone(b.lower), slices.Clone(b.upper)} }

func (b *box) copyFrom(from box) {
	b.lower, b.upper = append(b.lower[:0], from.lower...), append(b.upper[:0], from.upper...)
}

func (b box) fixed(j int) bool { return b.lower[j] == b.upper[j] }

// nearestZero returns the box's point that is nearest to 0.
func (b box) nearestZero() []float64 {
	x := make([]float64, len(b.lower))
	for j := range x {
		x[j] = max(b.lower[j], min(b.upper[j], 0))
	}
	return x
}

// A side is one of a split's two children.
type side int

const (
	down side = iota
	up
)

// A split divides a box into x ≤ floor and x ≥ floor + 1, for one variable x.
type split struct {
	variable int
	floor    float64
	// fraction is how far the parent's solution lay above floor.
	fraction float64
}

// splitAt returns the split of an unfixed variable nearest to x that leaves neither child empty.
func (b box) splitAt(j int, x float64) split {
	floor := max(b.lower[j], min(math.Floor(x), b.upper[j]-1))
	return split{variable: j, floor: floor, fraction: max(0, min(1, x-floor))}
}

// distance is how far the parent's solution lay from a child.
func (s split) distance(to side) float64 {
	if to == down {
		return s.fraction
	}
	return 1 - s.fraction
}

// nearer returns the side that rounding chooses.
func (s split) nearer() side {
	if s.fraction < 0.5 {
		return down
	}
	return up
}

// restrict keeps one side of a split.
func (b box) restrict(s split, to side) {
	if j := s.variable; to == down {
		b.upper[j] = min(b.upper[j], s.floor)
	} else {
		b.lower[j] = max(b.lower[j], s.floor+1)
	}
}
