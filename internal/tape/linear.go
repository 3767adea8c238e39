package tape

import (
	"cmp"
	"slices"
)

// linearRows holds the part of each row, and last of the objective, that is a constant
// plus multiples of variables. It is a sparse matrix by rows, whose columns rise.
type linearRows struct {
	constants []float64
	// The entries of row i run from start[i] up to start[i+1].
	start, columns []int32
	weights        []float64
}

func (l *linearRows) begin(rows, entries int) {
	l.constants, l.start = make([]float64, rows), make([]int32, 1, rows+1)
	l.columns, l.weights = make([]int32, 0, entries), make([]float64, 0, entries)
}

// add adds to an entry of the open row, and returns its place. last is the place
// that the column had last, or any number.
func (l *linearRows) add(column int32, weight float64, last int32) int32 {
	if last >= l.start[len(l.start)-1] && int(last) < len(l.columns) && l.columns[last] == column {
		l.weights[last] += weight
		return last
	}
	l.columns, l.weights = append(roomFor(l.columns, 1), column), append(roomFor(l.weights, 1), weight)
	return int32(len(l.columns) - 1)
}

// endRow drops the open row's zeros, and sorts it.
func (l *linearRows) endRow() {
	from := l.start[len(l.start)-1]
	end := from
	for k := int(from); k < len(l.columns); k++ {
		if l.weights[k] != 0 {
			l.columns[end], l.weights[end] = l.columns[k], l.weights[k]
			end++
		}
	}
	l.columns, l.weights, l.start = l.columns[:end], l.weights[:end], append(l.start, end)
	if columns := l.columns[from:]; !slices.IsSorted(columns) {
		sortEntries(columns, l.weights[from:])
	}
}

func sortEntries(columns []int32, weights []float64) {
	type entry struct {
		column int32
		weight float64
	}
	entries := make([]entry, 0, 32) // which stays on the stack for most rows
	for k, j := range columns {
		entries = append(entries, entry{j, weights[k]})
	}
	slices.SortFunc(entries, func(a, b entry) int { return cmp.Compare(a.column, b.column) })
	for k, e := range entries {
		columns[k], weights[k] = e.column, e.weight
	}
}

// apply writes the rows' values.
func (l *linearRows) apply(sums, x []float64) {
	sums, ends := sums[:len(l.constants)], l.start[1:][:len(l.constants)]
	columns, weights := l.columns, l.weights[:len(l.columns)]
	k := 0
	for i, sum := range l.constants {
		end := int(ends[i])
		for ; k+4 <= end; k += 4 { // a shorter chain of dependent sums
			c, w := columns[k:k+4:k+4], weights[k:k+4:k+4]
			sum += (w[0]*x[c[0]] + w[1]*x[c[1]]) + (w[2]*x[c[2]] + w[3]*x[c[3]])
		}
		for ; k < end; k++ {
			sum += weights[k] * x[columns[k]]
		}
		sums[i] = sum
	}
}
