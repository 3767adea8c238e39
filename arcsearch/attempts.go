package arcsearch

import (
	"cmp"
	"context"
)

// An attempt is one run from the start. Each follows only if those before it failed.
type attempt int

const (
	// In a bold run μ is free, and the arc's weight is chosen by function values.
	bold attempt = iota
	// A calm run goes much as Ipopt would. Without an objective it starts as a restoration.
	calm
	// A scattered run is a bold one from another point, since every verdict is local.
	scattered
)

// attempts is what lasts from one run to the next.
type attempts struct {
	attempt attempt
	// fallback is the best ending so far, if there is one, and kept its iterate.
	fallback    ending
	hasFallback bool
	kept        snapshot
	// seenFeasible rules out the verdict Infeasible.
	seenFeasible bool
}

func (m *filterMethod) restart(ctx context.Context) error {
	m.attempt++
	m.system.Forget()
	err := m.startCold(ctx, m.attempt)
	m.beginRun(firstBarrier)
	if err == nil && m.attempt == calm && m.objectiveless() && m.primalError > m.settings.Tolerance {
		m.beginRestoration()
	}
	return err
}

// reconsider turns the failure of a run into the next run, if there is one.
func (m *filterMethod) reconsider(err error) error {
	end, ok := err.(ending) //nolint:errorlint // An ending is never wrapped.
	if !ok || end.status.Solved() {
		return err
	}
	if end.status == Infeasible && m.seenFeasible {
		end = ending{Failed, "the iterates left a feasible point and found no way back"}
	}
	if m.attempt == scattered || m.attempt == calm && end.status == Unbounded || m.fallback.status.Solved() {
		return end
	}
	if end.status != EvaluationError && !m.keptIsBetter(end) {
		m.keep(end)
	}
	m.next = restarting
	return nil
}

// keep puts the iterate aside with its ending, in case nothing better comes.
func (m *filterMethod) keep(end ending) {
	m.fallback, m.hasFallback = end, true
	m.kept.take(&m.iterate)
}

// keptIsBetter compares the ending put aside with one at the present iterate.
func (m *filterMethod) keptIsBetter(end ending) bool {
	kept, failed := m.fallback.status, end.status == Failed || end.status == EvaluationError
	switch {
	case !m.hasFallback || kept == Infeasible && m.seenFeasible:
		return false
	case kept.Solved() && end.status.Solved():
		return m.kept.objective < m.objective-rounding(m.objective)
	case kept.Solved():
		return failed || end.status == Infeasible
	case kept == Infeasible && end.status == Infeasible, kept == Failed && end.status == Failed:
		return m.kept.infeasibility <= m.infeasibility
	case kept == Failed:
		return end.status == EvaluationError
	}
	return failed || end.status == IterationLimit
}

// finish goes back to the iterate put aside, if that one's ending is better.
func (m *filterMethod) finish(err error) error {
	end, fatal := classify(err)
	if m.next == restoring && end.status != Infeasible {
		clear(m.y) // they are the penalty's
		m.measure(1)
	}
	if fatal != nil || !m.keptIsBetter(end) {
		return err
	}
	return cmp.Or[error](m.recall(&m.kept), m.fallback)
}
