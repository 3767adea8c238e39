package ipm

import "context"

// A Record describes the step that led to an iterate. Package arcsearch documents
// each field.
type Record struct {
	Barrier, Regularization     float64
	Angle, PrimalStep, DualStep float64
	Trials                      int
	Restoring                   bool
}

// A Monitor counts the iterations of every phase, shows each to the user once, and
// keeps to the limits.
type Monitor struct {
	// MaxIterations limits Iterations.
	MaxIterations int
	// Observer, if there is one, sees each iterate, and may end the solve.
	Observer func() Verdict

	// Iterations counts the steps begun, and Step describes the last.
	Iterations int
	Step       Record
	shown      bool
}

// Reset begins a solve.
func (m *Monitor) Reset() { m.Iterations, m.Step, m.shown = 0, Record{}, false }

// Show shows the iterate, unless that is done. [Measure] must have seen it.
func (m *Monitor) Show() Verdict {
	if m.shown || m.Observer == nil {
		return Verdict{}
	}
	m.shown = true
	return m.Observer()
}

// Next begins an iteration, unless a limit forbids it.
func (m *Monitor) Next(ctx context.Context) Verdict {
	if m.Iterations >= m.MaxIterations {
		return Verdict{Status: IterationLimit}
	}
	if err := ctx.Err(); err != nil {
		return Abort(err)
	}
	m.Iterations++
	m.Step, m.shown = Record{}, false
	return Verdict{}
}

// Conclude shows a last step that ended in a verdict of the method's own.
func (m *Monitor) Conclude(v Verdict) {
	if v.Err == nil && v.Status != EvaluationError && v.Status != TimeLimit && v.Status != EvaluationLimit && v.Status != Stopped {
		m.Show() // the solve is over, whatever comes of it
	}
}
