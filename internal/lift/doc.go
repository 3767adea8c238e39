// Package lift rewrites a model as a larger one that an interior-point method solves
// well. The added variables and rows come after the model's own, and nobody outside
// the solver sees them.
//
//   - A long sum under a nonlinear function gets a variable, which keeps the Hessian sparse.
//   - A kink of which only the convex side matters gets an epigraph, or is split into parts.
//   - Any other kink is split into parts that are complementary.
//   - Package mpcc turns complementarity, the model's own too, into a penalty.
//
// Packages expr and nl compile through a [Source], which costs two quick passes if
// there is nothing to rewrite. A solver opens a [Model], and solves one [Stage] of it
// after another, each of a higher [Level], for as long as a [Watch] sees kinks in the way.
package lift
