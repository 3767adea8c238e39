package fd

import (
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/arcnlp/arcnlp/internal/numeric"
	"github.com/arcnlp/arcnlp/model"
)

// Each relative step balances truncation against rounding: about ε^(1/3) for
// differences of second order, ε^(1/2) for those of first, and ε^(1/4) for second
// derivatives. Differences of differences need longer ones.
const (
	valueStep          = 6e-6
	slopeStep          = 3e-8
	noisySlopeStep     = 1e-4
	curvatureStep      = 1e-4
	noisyCurvatureStep = 5e-3
)

// A side is where the two points of a difference lie.
type side int

const (
	either side = iota
	above
	below
)

// A function writes a vector for a point.
type function func(dst, x []float64) error

// A differ takes differences of a function inside bounds.
type differ struct {
	lower, upper []float64
	size         func(j int, x float64) float64
	// moved is x, but for the group being moved. Each variable of that goes by near and by far.
	moved, near, far []float64
	// base, atNear and atFar are the function's values.
	base, atNear, atFar []float64
	secondOrder         bool
}

func (e *evaluator) newDiffer(outputs int) differ {
	vector := func(n int) []float64 { return make([]float64, n) }
	n := len(e.lower)
	return differ{lower: e.lower, upper: e.upper, size: e.size, moved: vector(n), near: vector(n), far: vector(n), base: vector(outputs), atNear: vector(outputs), atFar: vector(outputs)}
}

// room returns how far x may move down and up. It leaves a little, since a function
// may be undefined on a bound itself.
func room(x, lower, upper float64) (down, up float64) {
	const share = 0.9
	return share * max(0, x-lower), share * max(0, upper-x)
}

// within takes back what rounding has carried past a bound.
func within(v, from, lower, upper float64) float64 {
	return max(min(lower, from), min(max(upper, from), v))
}

// offsets returns ±step if there is room, and otherwise one and two steps to one side.
func offsets(step, down, up float64, s side) (near, far float64) {
	switch {
	case s == either && min(down, up) >= step:
		return step, -step
	case s == above && up >= 2*step, up >= down && (s != below || down < 2*step):
		step = min(step, up/2)
	default:
		step = -min(step, down/2)
	}
	return step, 2 * step
}

func (d *differ) begin(f function, x []float64) error {
	copy(d.moved, x)
	return f(d.base, x)
}

// beginFinite is begin at a point where every output must be defined.
func (d *differ) beginFinite(f function, x []float64) error {
	err := d.begin(f, x)
	if err == nil && !numeric.Finite(floats.Sum(d.base)) {
		return model.ErrUndefined
	}
	return err
}

// move evaluates f with a group of variables moved: twice for second order, and
// otherwise once. Where f is undefined it tries each side alone.
func (d *differ) move(f function, x []float64, group []int, step float64, secondOrder bool) (err error) {
	d.secondOrder = secondOrder
	for s := either; s <= below; s++ {
		for _, j := range group {
			down, up := room(x[j], d.lower[j], d.upper[j])
			d.near[j], d.far[j] = offsets(step*d.size(j, x[j]), down, up, s)
		}
		if err = d.visit(f, d.atNear, x, group, d.near); err == nil && secondOrder {
			err = d.visit(f, d.atFar, x, group, d.far)
		}
		if !errors.Is(err, model.ErrUndefined) {
			break
		}
	}
	return err
}

// visit evaluates f at x plus the group's offsets, and corrects those for rounding.
func (d *differ) visit(f function, dst, x []float64, group []int, offset []float64) error {
	for _, j := range group {
		d.moved[j] = within(x[j]+offset[j], x[j], d.lower[j], d.upper[j])
		offset[j] = d.moved[j] - x[j]
	}
	err := f(dst, d.moved)
	for _, j := range group {
		d.moved[j] = x[j]
	}
	for i := 0; err == nil && i < len(dst); i++ {
		if !numeric.Finite(dst[i]) && numeric.Finite(d.base[i]) {
			err = model.ErrUndefined
		}
	}
	return err
}

// slope returns the derivative of output i in variable j, which was just moved.
func (d *differ) slope(i, j int) float64 {
	a, b := d.near[j], d.far[j]
	if a == 0 {
		return math.NaN()
	}
	first := (d.atNear[i] - d.base[i]) / a
	if !d.secondOrder || a == b {
		return first
	}
	return (first*b - (d.atFar[i]-d.base[i])/b*a) / (b - a)
}

// read writes the entries of a coloured pattern.
func (d *differ) read(dst []float64, f function, x []float64, groups colouring, step float64, secondOrder bool) error {
	if clear(dst); len(dst) == 0 {
		return nil
	}
	if err := d.begin(f, x); err != nil {
		return err
	}
	for _, g := range groups {
		if len(g.readings) == 0 {
			continue
		}
		if err := d.move(f, x, g.variables, step, secondOrder); err != nil {
			return err
		}
		for _, r := range g.readings {
			dst[r.entry] = d.slope(r.at, r.variable)
		}
	}
	return nil
}
