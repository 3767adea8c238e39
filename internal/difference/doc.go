// Package difference stands between a solver and a problem. It supplies by finite
// differences the derivatives that the problem lacks, and it meters every call that
// reaches the problem. Package fd is its public face.
//
// A [Problem] is made without calling the user's functions. Its [Evaluator] finds the
// Hessian's pattern when asked to. Between [Evaluator.Begin] and [Evaluator.End] it
// obeys a context and a limit on calls, and reuses the derivatives at the last point.
// Otherwise it keeps nothing between calls, so the functions may change between solves.
package difference
