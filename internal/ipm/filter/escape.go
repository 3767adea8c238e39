package filter

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/arcnlp/arcnlp/internal/ipm"
	"github.com/arcnlp/arcnlp/sparsekkt"
)

const (
	// mostEscapes bounds the saddles left in one solve.
	mostEscapes = 10
	// An escape must gain worthwhile times the objective's size.
	worthwhile = 1e-7
	// The inertia at the start of a relative step of at most closeBy holds at its end.
	closeBy = 1e-2
)

// An escape is the second-order test of a stationary point, and the step away from it
// along negative curvature.
type escape struct {
	count int
	// convex says that the last step showed the inertia of a minimum, close by.
	convex bool
}

// A descentTask says which problem an escape is to descend in.
type descentTask struct {
	// weight is that of f in the Lagrangian, and dualRegularization makes the rows a penalty.
	weight, dualRegularization       float64
	leastBarrier, smallInfeasibility float64
	// value is the function that the step must lower.
	value func(*ipm.Point) float64
}

// find looks for negative curvature at a stationary point, and for a step along it.
func (e *escape) find(ctx context.Context, c *ipm.Parts, task descentTask) (step ipm.Step, found bool, err error) {
	it, arc := c.Iterate, c.Arc
	if err := c.Hessian.Update(it, task.weight, it.Y); err != nil || c.Hessian.Size() == 0 {
		return step, false, err
	}
	curvature, err := lowestCurvature(ctx, c, c.Newton.Matrix(it, c.Hessian, task.dualRegularization), ipm.DualShift(task.leastBarrier))
	if ipm.Numerical(err) || err == nil && !(curvature < 0) {
		return step, false, nil
	} else if err != nil {
		return step, false, err
	}
	clear(arc.First.Y)
	clear(arc.First.Z)
	if err := arc.FollowRows(ctx, c.Newton, c.Hessian, it); err != nil {
		return step, false, err
	}
	for range 2 { // the bounds may block one way
		if step, found, err = followCurvature(c, curvature, task); found || err != nil {
			break
		}
		floats.Scale(-1, arc.First.U)
		floats.Scale(-1, arc.First.R)
	}
	return step, found, err
}

// saddleVerdict is for a point from which a descent was found. That is never an answer.
func saddleVerdict() ipm.Verdict {
	return ipm.Verdict{Status: ipm.Failed, Reason: "the point is stationary but not a minimum, and no better one was found"}
}

// take spends an iteration on the step that find returned.
func (e *escape) take(ctx context.Context, c *ipm.Parts, step ipm.Step, mu float64) ipm.Verdict {
	if e.count >= mostEscapes {
		return saddleVerdict()
	}
	if verdict := c.Monitor.Show(); verdict.Done() {
		return verdict
	}
	if verdict := c.Monitor.Next(ctx); verdict.Done() {
		return verdict
	}
	e.count++
	c.Monitor.Step.Barrier = mu
	return ipm.Abort(c.Advance(step, 0))
}

// leastShift factors the matrix with a δw just large enough for the inertia of a
// minimum, and returns it. It returns 0 if none is needed, or none will do.
func leastShift(ctx context.Context, c *ipm.Parts, values sparsekkt.Values, dualShift float64) (float64, error) {
	const closeEnough, mostShift = 4, 1e14
	size := max(1, c.Hessian.Size())
	low, high := ipm.FlatCurvature*size, mostShift*ipm.FlatCurvature*size
	if minimum, err := c.Newton.HasMinimumInertia(ctx, values, low, dualShift); minimum || err != nil {
		return 0, err
	}
	for {
		shift := math.Sqrt(low * high)
		if high <= closeEnough*low {
			shift = high
		}
		minimum, err := c.Newton.HasMinimumInertia(ctx, values, shift, dualShift)
		switch {
		case err != nil || !minimum && shift == high:
			return 0, err
		case minimum && shift <= closeEnough*low:
			return shift, nil
		case minimum:
			high = shift
		default:
			low = shift
		}
	}
}

// lowestCurvature returns 0 if the inertia is a minimum's. Otherwise, by inverse
// iteration, it leaves in the arc's first coefficient a direction, as long as x, of
// nearly the lowest curvature. It returns that curvature.
func lowestCurvature(ctx context.Context, c *ipm.Parts, values sparsekkt.Values, dualShift float64) (float64, error) {
	const inverseIterations = 12
	shift, err := leastShift(ctx, c, values, dualShift)
	if shift == 0 {
		return 0, err
	}
	d, x := &c.Arc.First, make([]float64, c.Problem.N)
	dx := d.U[:len(x)]
	for j, scale := range c.Problem.Scales.Column { // any start with no pattern to it
		if scale != 0 {
			x[j] = ipm.Scatter(j)
		}
	}
	var quotient float64
	for range inverseIterations {
		d.Clear()
		copy(dx, x)
		if err := c.Newton.Solve(ctx, c.Iterate, d, false); err != nil {
			return 0, err
		}
		norm := floats.Norm(dx, 2)
		quotient = floats.Dot(x, dx)/(norm*norm) - shift
		floats.ScaleTo(x, 1/norm, dx)
	}
	length := 1 / c.Arc.RelativeStep(c.Iterate)
	floats.Scale(length, d.U)
	floats.Scale(length, d.R)
	return quotient * floats.Dot(dx, dx), nil
}

// followCurvature backtracks until the function falls by a fair share of what the curvature promises.
func followCurvature(c *ipm.Parts, curvature float64, task descentTask) (ipm.Step, bool, error) {
	const fairShare = 0.1
	it := c.Iterate
	c.Arc.SetBoundary(it, leastTau)
	now := task.value(&it.Point)
	gain := func(t float64) float64 { return -fairShare * curvature * t * t / 2 }
	return c.Trials.Backtrack(it, c.Arc, c.Arc.LargestStep(1),
		func(t float64) bool { return gain(t) > fairShare*worthwhile+rounding(now) },
		func(trial *ipm.Point, t float64) bool {
			return task.value(trial) <= now-gain(t) && trial.Infeasibility <= it.Infeasibility+task.smallInfeasibility*1e3
		})
}
