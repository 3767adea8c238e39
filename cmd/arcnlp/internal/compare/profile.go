package compare

import (
	"math"
	"slices"
)

// A Measure is a cost of an outcome, above 0.
type Measure func(Outcome) float64

// Iterations counts a solve without any as one.
func Iterations(o Outcome) float64 { return float64(max(1, o.Iterations)) }

// Seconds counts a solve too quick for the clock as a microsecond.
func Seconds(o Outcome) float64 { return max(1e-6, o.Seconds) }

// Ratios returns, for each method, its cost over the best method's on each problem
// that it solved, in rising order. A performance profile (Dolan and Moré, 2002)
// plots the share of all the problems whose ratio is at most a given one.
func (t Table) Ratios(measure Measure) [][]float64 {
	ratios := make([][]float64, len(t.Methods))
	for _, outcomes := range t.Outcomes {
		best := math.Inf(1)
		for _, o := range outcomes {
			if o.Solved {
				best = min(best, measure(o))
			}
		}
		for k, o := range outcomes {
			if o.Solved {
				ratios[k] = append(ratios[k], measure(o)/best)
			}
		}
	}
	for _, r := range ratios {
		slices.Sort(r)
	}
	return ratios
}

// Means returns each method's geometric mean over the problems that all solved, and their number.
func (t Table) Means(measure Measure) (means []float64, problems int) {
	means = make([]float64, len(t.Methods))
	for _, outcomes := range t.Outcomes {
		if !slices.ContainsFunc(outcomes, func(o Outcome) bool { return !o.Solved }) {
			problems++
			for k, o := range outcomes {
				means[k] += math.Log(measure(o))
			}
		}
	}
	for k, sum := range means {
		means[k] = math.Exp(sum / float64(problems))
	}
	return means, problems
}
