package arcsearch

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/arcnlp/arcnlp/internal/numeric"
	"github.com/arcnlp/arcnlp/model"
)

// A form is the problem as the methods see it: scaled, to be minimized, and with
// a slack for each row,
//
//	minimize f(x)  subject to  c(x) − s = 0  and bounds on  u = (x, s).
//
// An equality's slack and a fixed variable never move. A row without bounds is
// scaled by 0. So the pattern of the Newton system does not depend on the bounds.
type form struct {
	problem  model.Problem
	settings Settings
	// layout has the solver's own copies of the start and the bounds.
	layout model.Layout
	n, m   int

	evaluator  evaluator
	parametric model.Parametric // nil without parameters

	// objectiveScale is negative to maximize. rowScale is 0 for a free row.
	objectiveScale float64
	rowScale       []float64
	// unit is the user's x for each 1 of the solver's, or nil if they are the same.
	// columnScale is that too, but 0 for a fixed variable.
	unit, columnScale []float64
	// plainColumns says that every columnScale is 1.
	plainColumns bool
	// bounds has the variables' first.
	bounds []bound

	// x, dx, weights and weightSteps hold arguments in the user's units.
	x, dx, weights, weightSteps []float64
	rawJacobian                 []float64
	evaluations                 int
	evaluationTime              time.Duration
}

// An evaluator has every derivative, which package fd sees to.
type evaluator interface {
	model.Evaluator
	model.GradientEvaluator
	model.JacobianEvaluator
	model.HessianEvaluator
	model.CurvatureEvaluator
}

// A bound asks that sign·(u[at] − value) be positive.
type bound struct {
	value, sign float64
	at          int32
	// damping (k) is the slope of a term in the barrier that keeps an entry with
	// only this bound from drifting away. Otherwise it is 0.
	damping float32
}

// distance is positive where u is inside the bound.
func (b bound) distance(u []float64) float64 { return b.sign * (u[b.at] - b.value) }

// loneDamping is Ipopt's κd.
const loneDamping = 1e-5

func (f *form) adopt(problem model.Problem, layout model.Layout) error {
	var ok bool
	if f.evaluator, ok = problem.NewEvaluator().(evaluator); !ok {
		return errors.New("arcsearch: the problem's evaluators do not all have the same methods")
	}
	f.parametric, _ = f.evaluator.(model.Parametric)
	f.problem, f.layout, f.n, f.m = problem, layout, len(layout.Start), len(layout.RowLower)
	l := &f.layout
	l.Start, l.RowLower, l.RowUpper = slices.Clone(l.Start), slices.Clone(l.RowLower), slices.Clone(l.RowUpper)
	l.Lower, l.Upper = make([]float64, f.n), make([]float64, f.n)
	for j := range f.n {
		l.Lower[j], l.Upper[j] = widen(layout.Bounds(j))
		f.announceBounds(j)
	}
	for i, lower := range l.RowLower {
		l.RowLower[i], l.RowUpper[i] = widen(lower, l.RowUpper[i])
	}
	f.rowScale, f.columnScale = make([]float64, f.m), make([]float64, f.n)
	f.weights, f.weightSteps = make([]float64, f.m), make([]float64, f.m)
	return nil
}

// widen takes a bound beyond ±1e19 as none, as Ipopt does.
func widen(lower, upper float64) (float64, float64) {
	const noBound = 1e19
	if lower <= -noBound && lower < upper {
		lower = math.Inf(-1)
	}
	if upper >= noBound && lower < upper {
		upper = math.Inf(1)
	}
	return lower, upper
}

// announceBounds tells an evaluator that takes differences where it may go.
func (f *form) announceBounds(j int) {
	if bounded, ok := f.evaluator.(model.Bounded); ok {
		if f.settings.Method.fromPaper() && !f.fixed(j) {
			bounded.SetBounds(j, math.Inf(-1), math.Inf(1))
		} else {
			bounded.SetBounds(j, f.layout.Lower[j], f.layout.Upper[j])
		}
	}
}

// tight reports whether two bounds leave too few numbers between them to move in.
func tight(lower, upper float64) bool {
	const fewest = 64
	return numeric.Finite(lower) && upper-lower <= fewest*epsilon*math.Abs(lower)+leastDistance
}

func (f *form) fixed(j int) bool    { return tight(f.layout.Lower[j], f.layout.Upper[j]) }
func (f *form) equality(i int) bool { return tight(f.layout.RowLower[i], f.layout.RowUpper[i]) }

// classifyBounds lists the bounds, and sets the scales that do not depend on the
// start. It returns an ending if some bounds cross.
func (f *form) classifyBounds() error {
	l := &f.layout
	f.resetScales()
	count := 0
	for at := range f.n + f.m {
		lower, upper := f.userBounds(at)
		if lower > upper || math.IsInf(lower, 1) || math.IsInf(upper, -1) {
			f.bounds = f.bounds[:0]
			return ending{Infeasible, fmt.Sprintf("no value of %s lies between its bounds, %g and %g", f.entryName(at), lower, upper)}
		}
		for _, b := range [...]float64{lower, upper} {
			if numeric.Finite(b) && !tight(lower, upper) {
				count++
			}
		}
	}
	for i, lower := range l.RowLower {
		if !numeric.Finite(lower) && !numeric.Finite(l.RowUpper[i]) {
			f.rowScale[i] = 0
		}
	}
	f.bounds = resize(f.bounds, count)
	f.placeBounds()
	return nil
}

// entryName names the variable or row behind an entry of u.
func (f *form) entryName(at int) string {
	if at >= f.n {
		return "row " + model.RowName(f.problem, at-f.n)
	}
	return "variable " + model.VariableName(f.problem, at)
}

func (f *form) userBounds(at int) (lower, upper float64) {
	if at < f.n {
		return f.layout.Lower[at], f.layout.Upper[at]
	}
	return f.layout.RowLower[at-f.n], f.layout.RowUpper[at-f.n]
}

// scaledBounds returns the bounds of an entry of u. An inequality's are moved
// outwards a little, as in Ipopt, so that rows which leave no interior get one.
func (f *form) scaledBounds(at int) (lower, upper float64) {
	lower, upper = f.userBounds(at)
	if at < f.n {
		if f.unit != nil {
			return lower / f.unit[at], upper / f.unit[at]
		}
		return lower, upper
	}
	if s := &f.settings; !tight(lower, upper) && !s.Method.fromPaper() {
		const mostRelative, shareOfTolerance = 1e-8, 0.1
		relative, most := min(s.Tolerance, mostRelative), shareOfTolerance*s.ViolationTolerance
		lower -= min(most, relative*max(1, math.Abs(lower)))
		upper += min(most, relative*max(1, math.Abs(upper)))
	}
	if scale := f.rowScale[at-f.n]; scale != 0 {
		return lower * scale, upper * scale
	}
	return lower, upper
}

// placeBounds sets the bounds for the present scales.
func (f *form) placeBounds() {
	f.bounds = f.bounds[:0]
	for at := range f.n + f.m {
		userLower, userUpper := f.userBounds(at)
		if tight(userLower, userUpper) {
			continue
		}
		lower, upper := f.scaledBounds(at)
		var damping float32
		if numeric.Finite(userLower) != numeric.Finite(userUpper) && !f.settings.Method.fromPaper() {
			damping = loneDamping
		}
		if numeric.Finite(userLower) {
			f.bounds = append(f.bounds, bound{value: lower, sign: 1, at: int32(at), damping: damping})
		}
		if numeric.Finite(userUpper) {
			f.bounds = append(f.bounds, bound{value: upper, sign: -1, at: int32(at), damping: damping})
		}
	}
}
