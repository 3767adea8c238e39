package fd

import (
	"cmp"
	"errors"
	"maps"
	"math/rand/v2"
	"slices"

	"github.com/arcnlp/arcnlp/model"
)

const (
	// Patterns are the union over probes points, each up to probeSpread from the
	// start. Of mostProbes tried, some may be undefined.
	probes, mostProbes = 2, 8
	probeSpread        = 0.1
	// detectionStep is long, so that a weak dependence stands clear of rounding.
	detectionStep = 1e-2
)

// places is a set of entries.
type places map[[2]int]bool

var errTooDense = errors.New("it is too dense to difference")

func (e *evaluator) detectJacobian() (*model.Pattern, error) {
	return e.detect(func(x []float64, found places) error {
		return e.values.eachChange(e.stacked, x, func(i, j int) int {
			if i < len(e.rows) {
				found[[2]int{i, j}] = true
			}
			return len(found)
		})
	})
}

func (e *evaluator) detectHessian() (*model.Pattern, error) {
	y := mixedWeights(len(e.rows))
	return e.detect(func(x []float64, found places) error {
		for j := range x {
			found[[2]int{j, j}] = true
		}
		if e.noisy() {
			return e.findInteractions(x, y, found)
		}
		gradient := func(dst, x []float64) error { return e.lagrangian(dst, x, 1, y) }
		return e.slopes.eachChange(gradient, x, func(i, j int) int {
			found[[2]int{max(i, j), min(i, j)}] = true
			return len(found)
		})
	})
}

// eachChange moves each variable, and notes the outputs that change. note returns the entries so far.
func (d *differ) eachChange(f function, x []float64, note func(i, j int) int) error {
	if err := d.beginFinite(f, x); err != nil {
		return err
	}
	for j := range x {
		if err := d.move(f, x, []int{j}, detectionStep, false); err != nil {
			return err
		}
		for i, v := range d.base {
			if d.atNear[i] != v && note(i, j) > mostDense {
				return errTooDense
			}
		}
	}
	return nil
}

// mixedWeights returns multipliers with which no two rows cancel.
func mixedWeights(m int) []float64 {
	random, y := rand.New(rand.NewPCG(3, 4)), make([]float64, m)
	for i := range y {
		y[i] = 0.5 + random.Float64()
	}
	return y
}

// detect returns the entries that probe finds at a few points.
func (e *evaluator) detect(probe func(x []float64, found places) error) (*model.Pattern, error) {
	random, x, found := rand.New(rand.NewPCG(1, 2)), make([]float64, len(e.lower)), places{}
	probed := 0
	for try := 0; try < mostProbes && probed < probes; try++ {
		e.scatter(x, random)
		if err := probe(x, found); err == nil {
			probed++
		} else if !errors.Is(err, model.ErrUndefined) {
			return nil, err
		}
	}
	if probed == 0 {
		return nil, errors.New("the functions are undefined at every point tried near the start")
	}
	pattern := &model.Pattern{}
	for _, place := range slices.SortedFunc(maps.Keys(found), func(a, b [2]int) int { return cmp.Or(a[0]-b[0], a[1]-b[1]) }) {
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
		step, _ := offsets(probeSpread*e.size(j, start), down, up, either)
		x[j] = start + step*(1+random.Float64())/2
	}
}
