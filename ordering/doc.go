// Package ordering finds permutations of a sparse symmetric matrix that keep its
// triangular factors sparse.
//
// [AMD] is quick, and good on networks and on problems with one long dimension.
// [NestedDissection] takes longer and does better on large meshes. [Auto] chooses
// between them by predicted work.
//
// A permutation lists the rows in the order of their elimination. The same graph
// always gives the same permutation.
package ordering
