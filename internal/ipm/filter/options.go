package filter

import "github.com/arcnlp/arcnlp/internal/ipm"

// Options are the user's settings, with their defaults filled in. Package arcsearch
// documents each.
type Options struct {
	// Terms are those that the second coefficient may cancel: all for the arc, and none
	// for the line.
	Terms ipm.Terms

	Tolerance, AcceptableTolerance float64
	AcceptableIterations           int
	// EagerAcceptance counts acceptable iterates even while they improve, as Ipopt does.
	EagerAcceptance bool
	// Limits are what a solve aims for in the user's units. Required has those of them
	// that the user set, and AcceptableLimits likewise; the others are infinite.
	Limits, Required, AcceptableLimits ipm.Unscaled
	// These are 0 unless the user set them.
	AcceptableObjectiveChange, BarrierTarget, DivergenceLimit float64

	InitialBarrier, BoundPush, BoundFraction         float64
	WarmBoundPush, WarmSlackPush, WarmMultiplierPush float64
}

// The last μ is below the tolerance by clearance, as in Ipopt.
const clearance = 11

// LeastBarrier returns a μ low enough for complementarity to meet its tolerances, when
// the objective is scaled by the given size.
func (o *Options) LeastBarrier(objectiveScale float64) float64 {
	return min(o.Tolerance, o.Limits.Complementarity*objectiveScale) / clearance
}
