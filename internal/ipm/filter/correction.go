package filter

import (
	"context"

	"github.com/arcnlp/arcnlp/internal/ipm"
)

// correct follows a full step, to the trial point, that the filter refused for its
// infeasibility. It replaces the second coefficient by one that also cancels the rows' departure
// from their linearization there, and tries again (Wächter and Biegler, 2006, section 2.4).
func (s *search) correct(ctx context.Context, c *ipm.Parts, mu float64, step ipm.Step) (outcome, error) {
	// Each correction must cut θ to gain of what it was, to earn another.
	const mostCorrections, gain = 3, 0.9
	it, arc, trial := c.Iterate, c.Arc, &c.Trials.Trial
	for range mostCorrections {
		if err := arc.Correct(ctx, c.Newton, it, trial, step); err != nil {
			return outcome{}, err
		}
		step = arc.LargestStep(1)
		before := trial.Infeasibility
		defined, err := c.Trials.Try(it, arc, step)
		if defined && s.acceptor.take(pair{trial.Infeasibility, trial.Merit(mu)}, step.Primal) {
			c.Trials.Accept()
			return outcome{step, step.Primal, true}, nil
		}
		if !defined || !(trial.Infeasibility <= gain*before) {
			return outcome{}, err
		}
	}
	return outcome{}, nil
}
