package arcsearch

import (
	"context"
	"errors"
	"fmt"

	"github.com/arcnlp/arcnlp/ldl"
	"github.com/arcnlp/arcnlp/sparsekkt"
)

// A core is what every method works on: the problem in the solver's form, the
// iterate, the Newton system and the arc.
type core struct {
	form
	iterate
	newton
	arc  arc
	warm warmStart
	// trial is the point being tried, and chosen the one that the step will go to.
	trial, chosen point
	// last describes the step that led to the iterate.
	last       Iteration
	iterations int
}

// A strategy is a method. Its errors end the solve, and most are an [ending].
type strategy interface {
	// start sets the first iterate.
	start(ctx context.Context) error
	// judge returns an ending if the iterate calls for one.
	judge(ctx context.Context) error
	// step moves to the next iterate.
	step(ctx context.Context) error
	// finish has the last word on how the solve ends.
	finish(err error) error
}

// run is the iteration of all the methods. It never returns nil.
func (c *core) run(ctx context.Context, method strategy) error {
	c.iterations, c.evaluations, c.evaluationTime, c.last = 0, 0, 0, Iteration{}
	if err := c.prepare(); err != nil {
		return err
	}
	err := method.start(ctx)
	for err == nil {
		if err = c.announce(); err != nil {
			break
		}
		if err = method.judge(ctx); err != nil {
			break
		}
		if c.iterations >= c.settings.MaxIterations {
			err = ending{status: IterationLimit}
		} else if err = ctx.Err(); err == nil {
			c.iterations++
			c.last = Iteration{}
			err = method.step(ctx)
			if end, ok := err.(ending); ok && end.status != EvaluationError { //nolint:errorlint // An ending is never wrapped.
				_ = c.announce() // the solve is over, whatever comes of it
			}
		}
	}
	return method.finish(err)
}

// prepare sorts the problem's bounds as they now stand, and sizes the workspace.
func (c *core) prepare() error {
	if c.system != nil {
		c.system.Reset()
	}
	err := c.classifyBounds()
	c.resetIterate(&c.form)
	if err != nil {
		copy(c.u, c.layout.Start)
		c.unit = nil
		return err
	}
	c.trial.size(&c.form)
	c.chosen.size(&c.form)
	return c.prepareSystem()
}

// announce shows the iterate to the log and the callback.
func (c *core) announce() error {
	if c.settings.Log == nil && c.settings.Callback == nil {
		return nil
	}
	it := c.last
	it.Number, it.X, it.Objective, it.Residuals = c.iterations, c.userX(c.u), c.objective/c.objectiveScale, c.residuals()
	if c.settings.Log != nil {
		if err := writeLogLine(c.settings.Log, it); err != nil {
			return fmt.Errorf("arcsearch: writing the log: %w", err)
		}
	}
	if c.settings.Callback != nil && !c.settings.Callback(it) {
		return ending{status: Stopped}
	}
	return nil
}

// An ending is a verdict on its way out of the loop.
type ending struct {
	status Status
	reason string
}

func (e ending) Error() string { return e.status.String() }

// A problemError is an error that the problem returned.
type problemError struct{ error }

// classify turns what ended the loop into a status, and the error for the caller.
func classify(err error) (ending, error) {
	switch cause := err.(type) { //nolint:errorlint // Neither is ever wrapped, and a problem's own error may wrap anything.
	case ending:
		return cause, nil
	case problemError:
		return ending{EvaluationError, cause.Error()}, fmt.Errorf("arcsearch: evaluating the problem: %w", cause.error)
	}
	switch {
	case errors.Is(err, context.DeadlineExceeded):
		return ending{status: TimeLimit}, nil
	case errors.Is(err, context.Canceled):
		return ending{status: Stopped}, nil
	case numerical(err):
		return ending{Failed, "the Newton system could not be solved"}, nil
	}
	return ending{Failed, err.Error()}, err
}

// numerical reports whether an error of the linear algebra is down to the values.
func numerical(err error) bool {
	return errors.Is(err, sparsekkt.ErrInertia) || errors.Is(err, sparsekkt.ErrNotFinite) || errors.Is(err, ldl.ErrSingular)
}
