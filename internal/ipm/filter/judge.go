package filter

import "github.com/arcnlp/arcnlp/internal/ipm"

// A judge holds the tests that can end a run.
type judge struct {
	termination   termination
	infeasibility infeasibility
	divergence    divergence
	stall         stall
}

func (j *judge) begin(it *ipm.Iterate) {
	j.termination.begin()
	j.infeasibility.firm, j.infeasibility.suspicions = false, 0
	j.divergence.begin(it)
	j.stall.begin()
}

// hopeless looks for signs that the iterates lead to no solution. astray says that they are
// not finding the rows, which a restoration may mend; without one the verdict holds, if any.
func (j *judge) hopeless(c *ipm.Parts, o *Options, seenFeasible bool) (verdict ipm.Verdict, astray bool) {
	if !seenFeasible {
		if verdict, astray = j.infeasibility.check(c, o); verdict.Done() || astray {
			return verdict, astray
		}
	}
	return j.divergence.check(c, o, seenFeasible)
}
