// Package sparsekkt solves the Newton systems of interior-point methods:
//
//	[ H + diag(D) + δw·I   Jᵀ                  ] [dx]   [a]
//	[ J                    −diag(E) − δc·I     ] [dy] = [b]
//
// H is a Hessian and J a Jacobian. D holds what the bounds add to each variable.
// E is 0 for an equality row and s/z, slack over multiplier, for an inequality.
// H may include a dense term of low rank, as a quasi-Newton method has: see [LowRank].
//
// A [System] eliminates the inequality rows, which leaves the condensed saddle
// matrix with H + Jgᵀ D(s)⁻¹D(z) Jg in its first block, and factors that with
// package ldl on one analysis. It can correct the inertia, and it refines each
// solution against the system above. A long row, whose elimination would fill
// the matrix, stays in it; so does every row once elimination has cost too much
// accuracy. Callers see no difference.
//
// [Newton] puts the textbook form, with matrices H, Jh and Jg and vectors s and
// z, on top of a System.
package sparsekkt
