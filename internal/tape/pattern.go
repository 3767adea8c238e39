package tape

import (
	"slices"

	"github.com/arcnlp/arcnlp/model"
)

// An assembly merges the entries that the parts of a program write into one pattern,
// and tells each part where its entries lie in it.
type assembly struct {
	blocks []*block
	// rows and columns list loose entries, in any order and with repeats. Building
	// replaces each column by the entry's place.
	rows, columns []int32
	// total counts those and the blocks' entries.
	total int64
}

// A block is a sparse matrix by rows. Its rows and each row's columns rise.
type block struct {
	// rows numbers the block's rows, and is nil if they are the first of the whole.
	rows []int32
	// The entries of row i run from start[i] up to start[i+1].
	start, columns []int32
	// names numbers the block's columns, and is nil if they are those of the whole.
	names []int32
	// places holds each entry's place, once the assembly is built.
	places []int32
	next   int // the row that building has reached
}

// take returns the block's entries in a row of the whole, and the room for their places.
func (b *block) take(row int32) (columns, places []int32) {
	if b.next+1 >= len(b.start) || b.rows != nil && b.rows[b.next] != row {
		return nil, nil
	}
	from, to := b.start[b.next], b.start[b.next+1]
	b.next++
	columns, places = b.columns[from:to], b.places[from:to]
	if b.names == nil {
		return columns, places
	}
	for k, j := range columns {
		places[k] = b.names[j]
	}
	return places, places
}

// begin makes room for so many loose entries, and for the places of the blocks' own.
func (a *assembly) begin(loose int64, lim *limits, what string) error {
	a.total = loose
	for _, b := range a.blocks {
		a.total += int64(b.start[len(b.start)-1])
	}
	// Each has a place and a column in the merged rows. A loose one has a row and a rank too.
	if err := lim.allow(8*(a.total+loose), what); err != nil {
		return err
	}
	if a.total > 8*maxEntries {
		return errTooManyEntries
	}
	a.rows, a.columns = make([]int32, loose), make([]int32, loose)
	for _, b := range a.blocks {
		b.places = make([]int32, b.start[len(b.start)-1])
	}
	return nil
}

// byRow sorts the loose entries. Those of row i are order[start[i]:start[i+1]].
func (a *assembly) byRow(rows int) (start, order []int32) {
	start, order = make([]int32, rows+2), make([]int32, len(a.rows))
	for _, i := range a.rows {
		start[i+2]++
	}
	for i := 2; i < len(start); i++ {
		start[i] += start[i-1]
	}
	for k, i := range a.rows {
		order[start[i+1]] = int32(k)
		start[i+1]++
	}
	return start[:rows+1], order
}

// build returns the pattern, sorted by row and then by column.
func (a *assembly) build(rows, columns int, lim *limits, what string) (*model.Pattern, error) {
	start, order := a.byRow(rows)
	m := merger{merged: make([]int32, 0, a.total), placeOf: make([]int32, columns)}
	for i := range rows {
		if i%checkEvery == 0 && lim.ctx.Err() != nil {
			return nil, lim.ctx.Err()
		}
		m.addRow(a, int32(i), order[start[i]:start[i+1]])
		start[i] = int32(len(m.merged)) // now the row's end in the pattern
	}
	if err := lim.allowEntries(int64(len(m.merged)), what); err != nil {
		return nil, err
	}
	lim.reserved += entryBytes*int64(len(m.merged)) + 4*int64(len(a.columns))
	pattern, k := &model.Pattern{Row: make([]int, len(m.merged)), Col: make([]int, len(m.merged))}, 0
	for i, end := range start[:rows] {
		for ; k < int(end); k++ {
			pattern.Row[k], pattern.Col[k] = i, int(m.merged[k])
		}
	}
	return pattern, nil
}

// A merger lists the columns of a pattern, row by row.
type merger struct {
	merged []int32
	// placeOf holds the place of each column's latest entry, plus 1.
	placeOf []int32
	// runs holds the columns and the places of each block in the present row.
	runs [][2][]int32
}

func (m *merger) addRow(a *assembly, row int32, loose []int32) {
	m.runs = m.runs[:0]
	for _, b := range a.blocks {
		if columns, places := b.take(row); len(columns) > 0 {
			m.runs = append(m.runs, [2][]int32{columns, places})
		}
	}
	first := int32(len(m.merged))
	if len(loose) == 0 && len(m.runs) == 1 {
		m.merged = append(m.merged, m.runs[0][0]...)
		for k := range m.runs[0][1] {
			m.runs[0][1][k] = first + int32(k)
		}
		return
	}
	merged, placeOf := m.merged, m.placeOf
	add := func(j int32) {
		if placeOf[j] <= first {
			merged = append(merged, j)
			placeOf[j] = first + 1
		}
	}
	for _, run := range m.runs {
		for _, j := range run[0] {
			add(j)
		}
	}
	for _, k := range loose {
		add(a.columns[k])
	}
	sortColumns(merged[first:])
	for k, j := range merged[first:] {
		placeOf[j] = first + int32(k) + 1
	}
	for _, run := range m.runs {
		for k, j := range run[0] {
			run[1][k] = placeOf[j] - 1
		}
	}
	for _, k := range loose {
		a.columns[k] = placeOf[a.columns[k]] - 1
	}
	m.merged = merged
}

// sortColumns sorts by insertion the short lists that most rows have, at half the library's cost.
func sortColumns(columns []int32) {
	const short = 24
	if len(columns) > short {
		slices.Sort(columns)
		return
	}
	for k := 1; k < len(columns); k++ {
		j, at := columns[k], k
		for ; at > 0 && columns[at-1] > j; at-- {
			columns[at] = columns[at-1]
		}
		columns[at] = j
	}
}
