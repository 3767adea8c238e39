package fd

import (
	"cmp"
	"errors"
	"maps"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/arcnlp/arcnlp/model"
)

const (
	// Patterns are the union over probes points, each up to probeSpread from the
	// start. Of mostProbes tried, some may be undefined.
	probes, mostProbes = 2, 8
	probeSpread        = 0.1
	// detectionStep is long, so that a weak dependence stands clear of rounding.
	detectionStep = 1e-2
	// noise is the relative rounding error allowed in a function's value.
	noise = 1e-15
)

func (e *evaluator) detectJacobian() (*model.Pattern, error) {
	return e.detect(&e.values, e.stacked, func(i, j int, change float64) ([2]int, bool) {
		return [2]int{i, j}, i < len(e.rows) && change != 0
	})
}

func (e *evaluator) detectHessian() (*model.Pattern, error) {
	y, rounding := mixedWeights(len(e.rows)), 0.0
	gradient := func(dst, x []float64) error {
		if e.noisy() { // a difference carries the rounding of the values
			objective, err := e.Values(e.rows, x)
			if err != nil {
				return err
			}
			rounding = noise / valueStep * max(math.Abs(objective), floats.Norm(e.rows, math.Inf(1)))
		}
		return e.lagrangian(dst, x, 1, y)
	}
	return e.detect(&e.slopes, gradient, func(i, j int, change float64) ([2]int, bool) {
		return [2]int{max(i, j), min(i, j)}, i == j || math.Abs(change) > rounding
	})
}

// mixedWeights returns multipliers with which no two rows cancel.
func mixedWeights(m int) []float64 {
	random, y := rand.New(rand.NewPCG(3, 4)), make([]float64, m)
	for i := range y {
		y[i] = 0.5 + random.Float64()
	}
	return y
}

// detect moves each variable at a few points, and lets entry say what each change of f shows.
func (e *evaluator) detect(d *differ, f function, entry func(i, j int, change float64) (place [2]int, found bool)) (*model.Pattern, error) {
	random, x, places := rand.New(rand.NewPCG(1, 2)), make([]float64, len(e.lower)), map[[2]int]bool{}
	probed := 0
	for try := 0; try < mostProbes && probed < probes; try++ {
		e.scatter(x, random)
		err := d.begin(f, x)
		if err == nil && !finite(floats.Sum(d.base)) {
			err = model.ErrUndefined
		}
		for j := 0; err == nil && j < len(x); j++ {
			err = d.move(f, x, []int{j}, detectionStep, false)
			for i := 0; err == nil && i < len(d.base); i++ {
				if place, found := entry(i, j, d.atNear[i]-d.base[i]); found {
					places[place] = true
				}
			}
			if len(places) > mostDense {
				return nil, errors.New("it is too dense to difference")
			}
		}
		if err == nil {
			probed++
		} else if !errors.Is(err, model.ErrUndefined) {
			return nil, err
		}
	}
	if probed == 0 {
		return nil, errors.New("the functions are undefined at every point tried near the start")
	}
	pattern := &model.Pattern{}
	for _, place := range slices.SortedFunc(maps.Keys(places), func(a, b [2]int) int { return cmp.Or(a[0]-b[0], a[1]-b[1]) }) {
		pattern.Row, pattern.Col = append(pattern.Row, place[0]), append(pattern.Col, place[1])
	}
	return pattern, nil
}

// scatter draws a point near the start and inside the bounds. Zeros in the start
// would hide the products that they are in.
func (e *evaluator) scatter(x []float64, random *rand.Rand) {
	for j, start := range e.layout.Start {
		start = max(e.lower[j], min(e.upper[j], start))
		down, up := room(start, e.lower[j], e.upper[j])
		step, _ := offsets(probeSpread*max(1, math.Abs(start)), down, up, either)
		x[j] = start + step*(1+random.Float64())/2
	}
}
