// Package filter is the default method: the arc inside a filter line search (Wächter
// and Biegler, 2006).
//
// A solve is up to three runs (driver.go). A run is the loop in run.go, which calls on
// the barrier parameter, the regularizer, the search and the termination test, each a
// type with a file of its own. Restoration, a warm start's active-set steps and the
// escape from a saddle are calls with their own loops.
package filter
