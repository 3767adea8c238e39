// Package filter is the default method: the arc inside a filter line search (Wächter
// and Biegler, 2006).
//
// A solve is up to four runs (driver.go). A run is the loop in run.go, which calls on
// the judge, the barrier parameter, the regularizer and the search, each a type with a
// file of its own. Newton's method for square systems, restoration, a warm start's
// active-set steps and the escape from a saddle are calls with their own loops.
package filter
