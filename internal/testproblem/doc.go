// Package testproblem generates the project's own problems, for tests and
// benchmarks. The same arguments always give the same problem.
package testproblem
