package ipm

import "github.com/arcnlp/arcnlp/model"

// A grouping lists the entries of a pattern by one of their indices.
type grouping struct{ starts, entries []int }

func groupBy(count, entries int, index func(k int) int) grouping {
	g := grouping{starts: make([]int, count+2), entries: make([]int, entries)}
	for k := range entries {
		g.starts[index(k)+2]++
	}
	for i := range count {
		g.starts[i+2] += g.starts[i+1]
	}
	for k := range entries {
		next := &g.starts[index(k)+1]
		g.entries[*next] = k
		*next++
	}
	return g
}

func (g grouping) of(i int) []int { return g.entries[g.starts[i]:g.starts[i+1]] }

// A normalMatrix forms Jᵀ·diag(w)·J, a column at a time (Gustavson, 1978).
type normalMatrix struct {
	// pattern has the entries that it was made with, and then any more that the product needs.
	pattern  model.Pattern
	jacobian *model.Pattern
	// byRow and byColumn group J, and lower groups the pattern by the columns of its lower triangle.
	byRow, byColumn, lower grouping
	sums                   []float64
}

func newNormalMatrix(base, jacobian *model.Pattern, rows, n int) *normalMatrix {
	a := &normalMatrix{jacobian: jacobian, sums: make([]float64, n)}
	a.pattern.Row, a.pattern.Col = base.Row[:len(base.Row):len(base.Row)], base.Col[:len(base.Col):len(base.Col)]
	a.byRow = groupBy(rows, len(jacobian.Row), func(k int) int { return jacobian.Row[k] })
	a.byColumn = groupBy(n, len(jacobian.Row), func(k int) int { return jacobian.Col[k] })
	lower := func() grouping {
		return groupBy(n, len(a.pattern.Row), func(k int) int { return min(a.pattern.Row[k], a.pattern.Col[k]) })
	}
	given, seenIn := lower(), make([]int, n)
	for j := range n {
		for _, k := range given.of(j) {
			seenIn[max(base.Row[k], base.Col[k])] = j + 1
		}
		for _, k := range a.byColumn.of(j) {
			for _, other := range a.byRow.of(jacobian.Row[k]) {
				if i := jacobian.Col[other]; i >= j && seenIn[i] != j+1 {
					seenIn[i], a.pattern.Row, a.pattern.Col = j+1, append(a.pattern.Row, i), append(a.pattern.Col, j)
				}
			}
		}
	}
	a.lower = lower()
	return a
}

// clone returns a matrix with the same structure and a workspace of its own.
func (a normalMatrix) clone() *normalMatrix {
	a.sums = make([]float64, len(a.sums))
	return &a
}

// addTo adds the product to the pattern's entries, and writes its diagonal.
func (a *normalMatrix) addTo(entries, diagonal, jacobian, weights []float64) {
	rows, cols := a.jacobian.Row, a.jacobian.Col
	for j := range diagonal {
		for _, k := range a.byColumn.of(j) {
			factor := weights[rows[k]] * jacobian[k]
			for _, other := range a.byRow.of(rows[k]) {
				if i := cols[other]; i >= j {
					a.sums[i] += factor * jacobian[other]
				}
			}
		}
		diagonal[j] = a.sums[j]
		for _, k := range a.lower.of(j) {
			i := max(a.pattern.Row[k], a.pattern.Col[k])
			entries[k] += a.sums[i]
			a.sums[i] = 0
		}
	}
}
