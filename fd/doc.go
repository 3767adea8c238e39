// Package fd supplies, by finite differences, the derivatives that a problem
// lacks, and checks the ones that it has. The solver takes the same differences
// itself, so call [Complete] only to detect a Jacobian's pattern, or for a method of your own.
//
// The cost, in evaluations of what is being differenced, is:
//
//   - a gradient: two for each variable;
//   - a Jacobian: two for each colour of its columns (Curtis, Powell and Reid, 1974);
//   - a Hessian: one of ∇L for each colour of a star colouring (Coleman and Moré,
//     1984; Gebremedhin, Manne and Pothen, 2005);
//   - the curvature terms: two of ∇L;
//
// and one more at the point itself. A banded pattern has as few colours at any size.
//
// No function is evaluated outside the variables' bounds, unless the point itself
// lies there. So a fixed variable has no derivatives, and gets NaN for its first
// ones. Steps are relative to a variable's size, or to 1 if that is more; see [Settings].
// They grow with the problem's stated Noise, and a Concurrent problem is differenced on
// all cores; see [model.Layout].
package fd
