package ipm

import (
	"context"
	"errors"
	"fmt"

	"github.com/arcnlp/arcnlp/ldl"
	"github.com/arcnlp/arcnlp/sparsekkt"
)

// A Status says how a solve ended. Package arcsearch documents each.
type Status int

// The statuses. The zero one says that the solve goes on.
const (
	Running Status = iota
	Failed
	Optimal
	Acceptable
	Stationary
	Infeasible
	Unbounded
	IterationLimit
	TimeLimit
	Stopped
	EvaluationError
	EvaluationLimit
)

// Solved reports whether the status is Optimal or Acceptable.
func (s Status) Solved() bool { return s == Optimal || s == Acceptable }

// A Verdict is how a solve, or one run of it, ends. The zero Verdict lets it go on.
type Verdict struct {
	Status Status
	Reason string
	// Err is for the caller: a fault of the problem, the log or the memory limit.
	Err error
}

// Done reports whether there is a verdict.
func (v Verdict) Done() bool { return v.Status != Running }

// Adding returns the verdict with one more remark, if that is not empty, in its reason.
func (v Verdict) Adding(remark string) Verdict {
	if v.Reason != "" && remark != "" {
		v.Reason += "; "
	}
	v.Reason += remark
	return v
}

// A problemError is an error that the problem returned.
type problemError struct{ error }

func (e problemError) Unwrap() error { return e.error }

// An undefinedError says where the problem has no value or no derivative.
type undefinedError string

func (e undefinedError) Error() string { return string(e) }

// Abort returns the verdict that an error calls for, which is none if it is nil.
func Abort(err error) Verdict {
	switch cause := err.(type) { //nolint:errorlint // Neither is ever wrapped, and a problem's own error may wrap anything.
	case nil:
		return Verdict{}
	case undefinedError:
		return Verdict{Status: EvaluationError, Reason: string(cause)}
	case problemError:
		if verdict := interruption(cause); verdict.Done() {
			return verdict
		}
		return Verdict{EvaluationError, cause.Error(), fmt.Errorf("arcsearch: evaluating the problem: %w", cause.error)}
	}
	switch {
	case errors.Is(err, context.DeadlineExceeded):
		return Verdict{Status: TimeLimit}
	case errors.Is(err, context.Canceled):
		return Verdict{Status: Stopped}
	case Numerical(err):
		return Verdict{Status: Failed, Reason: "the Newton system could not be solved"}
	}
	return Verdict{Failed, err.Error(), err}
}

// Numerical reports whether an error of the linear algebra is down to the values.
func Numerical(err error) bool {
	return errors.Is(err, sparsekkt.ErrInertia) || errors.Is(err, sparsekkt.ErrNotFinite) || errors.Is(err, ldl.ErrSingular)
}
