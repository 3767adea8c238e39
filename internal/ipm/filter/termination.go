package filter

import (
	"math"

	"github.com/arcnlp/arcnlp/internal/ipm"
	"github.com/arcnlp/arcnlp/internal/numeric"
)

const (
	// An acceptable point's complementarity is within looseGuard, in the user's units,
	// as in Ipopt. Its violation is held to the full tolerance.
	looseGuard = 1e-2
	// A point that only the scaling makes look solved is polished for up to mostPolishing iterations.
	mostPolishing = 500
	// The iterates have run away once they pass runaway, or pass farOut with an
	// objective below −farOut.
	runaway = 1e20
	farOut  = 1e15
)

// A termination is the stopping test.
type termination struct {
	// acceptableRun counts the acceptable iterates running.
	acceptableRun int
}

// check judges the iterate. astray says that a failure comes of running away from the
// rows, which a restoration may mend.
func (t *termination) check(c *ipm.Parts, o *Options, residuals ipm.Residuals) (_ ipm.Verdict, astray bool) {
	p, it := c.Problem, c.Iterate
	t.acceptableRun++
	if !acceptable(c, o, residuals) {
		t.acceptableRun = 0
	}
	switch {
	case t.acceptableRun > 0 && t.acceptableRun < mostPolishing && scalingMasksDualError(c, o, residuals):
		return ipm.Verdict{}, false
	case residuals.Error(0) <= o.Tolerance && ipm.MeasureUnscaled(p, it).Within(o.Limits):
		return ipm.Verdict{Status: ipm.Optimal}, false
	case o.AcceptableIterations > 0 && t.acceptableRun >= o.AcceptableIterations:
		return ipm.Verdict{Status: ipm.Acceptable}, false
	}
	switch size := runawaySize(p, it); {
	case size <= farOut || size <= runaway && it.Objective >= -farOut:
		return ipm.Verdict{}, false
	case it.Objective < 0 && feasibleToScale(p, it, o.AcceptableTolerance):
		return ipm.Verdict{Status: ipm.Unbounded}, false
	}
	return ipm.Verdict{Status: ipm.Failed, Reason: "the iterates diverge"}, it.Objective < 0
}

// acceptable reports whether the iterate meets the acceptable tolerance.
func acceptable(c *ipm.Parts, o *Options, residuals ipm.Residuals) bool {
	if !(residuals.Error(0) <= o.AcceptableTolerance) {
		return false
	}
	r := ipm.MeasureUnscaled(c.Problem, c.Iterate)
	return r.Violation <= o.Limits.Violation && r.Complementarity <= looseGuard
}

// scalingMasksDualError reports whether the dual residual is small only because the
// objective was far steeper at the start, where its scale was chosen, than it is now.
func scalingMasksDualError(c *ipm.Parts, o *Options, residuals ipm.Residuals) bool {
	const allowance = 1e4
	it := c.Iterate
	terms := max(math.Abs(c.Problem.Scales.Objective), numeric.Largest(it.Gradient), numeric.Largest(it.Y), numeric.Largest(it.Z))
	return residuals.Dual > allowance*o.Tolerance*terms
}

// runawaySize returns the largest variable that has no bound ahead of it. An
// objective beyond all measure counts too, if there is any such variable.
func runawaySize(p *ipm.Problem, it *ipm.Iterate) (size float64) {
	for j, x := range it.X() {
		if x > size && !numeric.Finite(p.Layout.Upper[j]) || -x > size && !numeric.Finite(p.Layout.Lower[j]) {
			size = math.Abs(x)
		}
	}
	if size > 1 && it.Objective < -runaway*farOut {
		return math.Inf(1)
	}
	return size
}

// feasibleToScale reports whether each row holds, as nearly as the size of its own terms allows.
func feasibleToScale(p *ipm.Problem, it *ipm.Iterate, tolerance float64) bool {
	terms := make([]float64, p.M)
	numeric.Fill(terms, 1)
	for k, v := range it.Jacobian {
		terms[p.Layout.Jacobian.Row[k]] += math.Abs(v * it.U[p.Layout.Jacobian.Col[k]])
	}
	for i, value := range it.Rows {
		if lower, upper := p.ScaledBounds(p.N + i); max(lower-value, value-upper) > tolerance*terms[i] {
			return false
		}
	}
	return true
}

// showAndTestFeasibility shows the iterate. It is optimal if it is feasible and the
// objective has neither slope nor curvature. Then all the multipliers are 0.
func showAndTestFeasibility(c *ipm.Parts, o *Options) ipm.Verdict {
	p, it := c.Problem, c.Iterate
	if verdict := c.Monitor.Show(); verdict.Done() {
		return verdict
	}
	if !it.Objectiveless() || p.Penalty != nil || scaledViolation(p, it) > o.Tolerance || ipm.MeasureUnscaled(p, it).Violation > o.Limits.Violation {
		return ipm.Verdict{}
	}
	zeros := c.Arc.Second.Y
	clear(zeros)
	if err := c.Hessian.Update(it, 1, zeros); err != nil || c.Hessian.Size() > 0 {
		return ipm.Abort(err)
	}
	clear(it.Y)
	clear(it.Z)
	c.Measure()
	return ipm.Verdict{Status: ipm.Optimal}
}

// scaledViolation returns the furthest that a row lies outside its bounds, wherever its slack is.
func scaledViolation(p *ipm.Problem, it *ipm.Iterate) (most float64) {
	for i, value := range it.Rows {
		lower, upper := p.ScaledBounds(p.N + i)
		most = max(most, lower-value, value-upper)
	}
	return most
}
