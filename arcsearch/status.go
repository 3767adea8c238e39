package arcsearch

import "fmt"

// A Status says how a solve ended.
type Status int

// The statuses. Every verdict is local: another start may give another.
const (
	// Failed means that no further step could be found. It is the zero Status.
	Failed Status = iota
	// Optimal means that the point meets the tolerances.
	Optimal
	// Acceptable means that the point meets only the acceptable tolerance.
	Acceptable
	// Stationary means that one of the paper's methods met its stopping rule at
	// a point that is not shown to be a minimum within the tolerances.
	Stationary
	// Infeasible means that no nearby point violates the rows less, that the linear
	// rows conflict, or that a lower bound lies above its upper bound.
	Infeasible
	// Unbounded means that the iterates ran away while the objective improved.
	Unbounded
	// IterationLimit means that Settings.MaxIterations steps were taken.
	IterationLimit
	// TimeLimit means that Settings.TimeLimit, or the context's deadline, passed.
	TimeLimit
	// Stopped means that the context was cancelled, or that the callback or the
	// problem said to stop.
	Stopped
	// EvaluationError means that a function or a derivative was undefined at a
	// point that could not be avoided, or that the problem returned an error.
	EvaluationError
	// EvaluationLimit means that Settings.MaxEvaluations calls were made.
	EvaluationLimit
)

// Solved reports whether the status is Optimal or Acceptable.
func (s Status) Solved() bool { return s == Optimal || s == Acceptable }

// String returns the status in snake case, as the command's JSON has it.
func (s Status) String() string {
	names := [...]string{
		"failed", "optimal", "acceptable", "stationary", "infeasible", "unbounded",
		"iteration_limit", "time_limit", "stopped", "evaluation_error", "evaluation_limit",
	}
	if s < 0 || int(s) >= len(names) {
		return fmt.Sprintf("Status(%d)", int(s))
	}
	return names[s]
}

// plainReason explains a status for which the method has nothing particular to say.
func (s Status) plainReason() string {
	switch s {
	case IterationLimit:
		return "the limit on iterations was reached"
	case TimeLimit:
		return "the time ran out"
	case EvaluationLimit:
		return "the limit on calls of the problem's functions was reached"
	case Stopped:
		return "the solve was told to stop"
	}
	return ""
}
