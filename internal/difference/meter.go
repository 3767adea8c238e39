package difference

import (
	"context"
	"errors"
	"fmt"
	"sync/atomic"
	"time"

	"github.com/arcnlp/arcnlp/model"
)

// ErrLimit is the cause of a [Refusal] of one call too many.
var ErrLimit = errors.New("the limit on calls is reached")

// A Refusal is the error of a call that was not made, or not finished. Its cause is [ErrLimit] or the context's error.
type Refusal struct{ Cause error }

func (r Refusal) Error() string { return r.Cause.Error() }
func (r Refusal) Unwrap() error { return r.Cause }

// Calls counts the calls that have reached the user's evaluators.
type Calls struct{ Values, Gradients, Jacobians, Hessians, Curvatures int }

// A meter counts calls and refuses them. It serves any number of goroutines.
type meter struct {
	ctx      context.Context // nil outside a solve
	deadline time.Time
	limit    int64

	total, values, gradients, jacobians, hessians, curvatures atomic.Int64
}

// admit counts one call of a kind, unless it refuses that.
func (m *meter) admit(kind *atomic.Int64) error {
	total := m.total.Add(1)
	switch {
	case m.ctx == nil:
	case m.limit > 0 && total > m.limit:
		return Refusal{ErrLimit}
	case total == 1: // a solve that is over before it begins still has a value to report
	case m.ctx.Err() != nil:
		return Refusal{m.ctx.Err()}
	case !m.deadline.IsZero() && time.Until(m.deadline) <= 0: // a busy process may not have run the context's timer
		return Refusal{context.DeadlineExceeded}
	}
	kind.Add(1)
	return nil
}

// Begin starts a solve. Until End, calls are refused once ctx is done or once there have been
// limit of them, if that is above 0, and the functions are taken not to change.
func (e *Evaluator) Begin(ctx context.Context, limit int) {
	m := e.user.meter
	*m = meter{ctx: ctx, limit: int64(limit)}
	m.deadline, _ = ctx.Deadline()
	e.forget()
}

// End ends a solve.
func (e *Evaluator) End() { e.user.ctx = nil }

// Calls returns the counts since Begin.
func (e *Evaluator) Calls() Calls {
	m := e.user.meter
	return Calls{int(m.values.Load()), int(m.gradients.Load()), int(m.jacobians.Load()), int(m.hessians.Load()), int(m.curvatures.Load())}
}

// metered is one of the user's evaluators. All calls of its functions pass through here.
type metered struct {
	*meter
	inner model.Evaluator
	// interruptible is nil unless inner can give up a call that is under way.
	interruptible interruptible
}

type interruptible interface{ SetContext(context.Context) }

// newMetered lets an evaluator of expressions use so many threads.
func newMetered(m *meter, inner model.Evaluator, threads int) metered {
	if threaded, ok := model.As[interface{ SetThreads(int) }](inner); ok {
		threaded.SetThreads(threads)
	}
	i, _ := model.As[interruptible](inner)
	return metered{m, inner, i}
}

// call admits one call of the method of a T.
func call[T any](m metered, kind *atomic.Int64, method func(T) error) error {
	owner, ok := model.As[T](m.inner)
	if !ok {
		return fmt.Errorf("fd: the problem's evaluators do not all have the same methods: this one is a %T", m.inner)
	}
	if err := m.admit(kind); err != nil {
		return err
	}
	if m.interruptible == nil || m.ctx == nil || m.total.Load() == 1 {
		return method(owner)
	}
	m.interruptible.SetContext(m.ctx)
	defer m.interruptible.SetContext(context.Background())
	err := method(owner)
	if err != nil && m.ctx.Err() != nil && errors.Is(err, m.ctx.Err()) {
		return Refusal{m.ctx.Err()}
	}
	return err
}

func (m metered) Values(rows, x []float64) (objective float64, err error) {
	err = call(m, &m.values, func(e model.Evaluator) (err error) {
		objective, err = e.Values(rows, x)
		return err
	})
	return objective, err
}

func (m metered) Gradient(dst, x []float64) error {
	return call(m, &m.gradients, func(e model.GradientEvaluator) error { return e.Gradient(dst, x) })
}

func (m metered) Jacobian(dst, x []float64) error {
	return call(m, &m.jacobians, func(e model.JacobianEvaluator) error { return e.Jacobian(dst, x) })
}

func (m metered) Hessian(dst, x []float64, weight float64, y []float64) error {
	return call(m, &m.hessians, func(e model.HessianEvaluator) error { return e.Hessian(dst, x, weight, y) })
}

func (m metered) Curvature(gradient, rows, x, dx []float64, weight float64, y, dy []float64) error {
	return call(m, &m.curvatures, func(e model.CurvatureEvaluator) error { return e.Curvature(gradient, rows, x, dx, weight, y, dy) })
}
