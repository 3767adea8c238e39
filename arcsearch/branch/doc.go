// Package branch solves nonlinear programs with integer variables, by branch and
// bound on the relaxations that package arcsearch solves.
//
// Each node tightens its bounds through the linear rows, starts warm from its
// parent, and stops as soon as it cannot beat the best point. Variables are chosen
// by pseudocosts, which strong branching initializes (Achterberg, Koch and Martin,
// 2005), and dives look for early answers. Nodes run on all
// cores, and the result does not depend on how many there are.
//
// The relaxations are solved to local optima. So the bound, and the verdicts
// [Optimal] and [Infeasible], are proofs only if the model is convex once its
// integer variables are relaxed. On any other model the search is a heuristic: its
// point is feasible, but a better one may exist.
package branch
