package model

// A Discrete is a [Problem] some of whose variables must be whole numbers. Package
// arcsearch/branch honours that; package arcsearch solves the relaxation.
type Discrete interface {
	// IntegerVariables lists those variables, in order. Callers must not modify the list.
	IntegerVariables() []int
}
