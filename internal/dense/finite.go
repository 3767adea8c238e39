package dense

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/arcnlp/arcnlp/internal/numeric"
)

// FirstNotFinite returns the index of the first NaN or infinity in x, or −1.
func FirstNotFinite(x []float64) int {
	// Only finite numbers have a finite sum, which is far quicker to find than to test each.
	if numeric.Finite(floats.Sum(x)) {
		return -1
	}
	return slices.IndexFunc(x, func(v float64) bool { return !numeric.Finite(v) })
}
