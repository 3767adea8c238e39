package filter

import (
	"fmt"
	"math"

	"github.com/arcnlp/arcnlp/internal/ipm"
	"github.com/arcnlp/arcnlp/internal/numeric"
)

// The rule and its first four constants are the dynamic one of Leyffer, López-Calva and Nocedal (2006).
const (
	penaltyRise = 10
	// A pair may be μ^gapPower from complementary. One on both its bounds is about √μ from it.
	gapPower = 0.4
	// The products stagnate if their sum is above stagnantShare of the largest of the last few.
	stagnantShare, penaltyMemory = 0.9, 3

	firstPenalty = 1
	// A later run starts with a weight that is laterPenalty times larger, to take another path.
	laterPenalty = 100
	// At mostPenalty the objective is lost in the penalty's rounding.
	mostPenalty = 1e12
	// A solution's pairs are within gapMultiple of the tolerance from complementary.
	// On both its bounds, a pair needs a weight of μ over the square of that.
	gapMultiple = 100
)

// A penalty chooses the weights on the products of complementary distances. They
// start low, which lets the iterates pass between the pairs' branches, and rise when
// the pairs lag behind μ.
type penalty struct {
	pairs []ipm.Pair
	// begun says that a run of this solve has set the weights.
	begun bool
	// recent holds the sum of the products at the last iterates, of which there have
	// been age since the weights changed.
	recent [penaltyMemory]float64
	age    int
}

// complementary reports whether every pair is as near to one of its bounds as a solution's must be.
func (r *run) complementary() bool {
	p, it := r.parts.Problem, r.parts.Iterate
	if !r.penalty.begun {
		r.penalty.pairs = p.AppendPairs(r.penalty.pairs[:0])
	}
	const shareOfLimit = 0.1
	inUnits := func(j int) float64 { return it.R[j] * p.Scales.Column[p.Bounds[j].At] }
	for _, pair := range r.penalty.pairs {
		a, b := pair.Bounds[0], pair.Bounds[1]
		if min(it.R[a], it.R[b]) > gapMultiple*r.options.Tolerance || min(inUnits(a), inUnits(b)) > shareOfLimit*r.options.Limits.Violation {
			return false
		}
	}
	return true
}

// beginPenalty sets a run's first weights. A warm start may have brought larger ones.
func (r *run) beginPenalty() error {
	p := &r.penalty
	if p.pairs = r.parts.Problem.AppendPairs(p.pairs[:0]); len(p.pairs) == 0 {
		return nil
	}
	for _, pair := range p.pairs {
		if p.begun {
			pair.SetWeight(laterPenalty * firstPenalty)
		} else {
			pair.SetWeight(max(firstPenalty, pair.Weight()))
		}
	}
	p.begun = true
	return r.revalue()
}

// revalue evaluates the iterate under new weights, and forgets the values under the old.
func (r *run) revalue() error {
	c := r.parts
	r.penalty.age = 0
	r.search.acceptor.filter.clear()
	r.barrier.progress.clear()
	defined, err := c.Problem.Evaluate(&c.Iterate.Point)
	if defined {
		_, err = c.Problem.Differentiate(c.Iterate)
	}
	return err
}

// raisePenalty raises the weights if the pairs lag behind μ, and keeps μ from falling
// meanwhile. It returns the residuals as they then are.
func (r *run) raisePenalty(residuals ipm.Residuals) (ipm.Residuals, ipm.Verdict) {
	c, p, it := r.parts, &r.penalty, r.parts.Iterate
	if len(p.pairs) == 0 {
		return residuals, ipm.Verdict{}
	}
	widest, gap, total := p.pairs[0], 0.0, 0.0
	for _, pair := range p.pairs {
		a, b := it.R[pair.Bounds[0]], it.R[pair.Bounds[1]]
		if total += a * b; min(a, b) > gap {
			widest, gap = pair, min(a, b)
		}
	}
	const floorShare = 0.1
	mu := r.barrier.mu
	r.barrier.least = max(r.leastBarrier(), min(mu, floorShare*math.Pow(gap, 1/gapPower)))
	allowed := math.Pow(mu, gapPower)
	stagnant := p.age >= penaltyMemory && total > stagnantShare*numeric.Largest(p.recent[:])
	centred := p.age > 0 && residuals.Error(mu) <= tightMultiple*mu
	solved := residuals.Error(0) <= r.options.AcceptableTolerance
	p.recent[p.age%penaltyMemory] = total
	p.age++
	switch {
	case !(solved && !r.complementary() || gap > allowed && (stagnant || centred)):
		return residuals, ipm.Verdict{}
	case widest.Weight() >= mostPenalty && !solved && !centred:
		return residuals, ipm.Verdict{}
	case widest.Weight() >= mostPenalty:
		name := c.Problem.Name(int(c.Problem.Bounds[widest.Bounds[0]].At))
		return residuals, ipm.Verdict{Status: ipm.Infeasible, Reason: fmt.Sprintf("no nearby point comes closer to the complementarity of %s", name)}
	}
	for _, pair := range p.pairs {
		on, off, weight := pair.Bounds[0], pair.Bounds[1], pair.Weight()
		if it.R[on] > it.R[off] {
			on, off = off, on
		}
		pair.SetWeight(penaltyRise * weight)
		if it.R[on] <= allowed { // the bound that holds takes up the new slope
			it.Z[on] += (penaltyRise - 1) * weight * it.R[off]
		}
	}
	err := r.revalue()
	return c.Measure(), ipm.Abort(err)
}
