package difference

import (
	"slices"

	"github.com/arcnlp/arcnlp/model"
)

// A colouring has groups of variables that can move together.
type colouring []group

// A group's difference gives, in one of its entries, one entry of the pattern.
// Repeated entries are in no group but for their first.
type group struct {
	variables []int
	readings  []reading
}

// A reading says that entry at of the difference, over the step of variable, is the pattern's entry.
type reading struct{ entry, at, variable int }

// distinct returns the first of each set of equal entries, among those of a matrix with the
// given number of columns. They come column by column.
func distinct(p *model.Pattern, rows, columns int, symmetric bool) []int {
	place := func(k int) (i, j int) {
		if i, j = p.Row[k], p.Col[k]; symmetric && i < j {
			return j, i
		}
		return i, j
	}
	next, sorted := make([]int, columns+1), make([]int, len(p.Row))
	for k := range sorted {
		_, j := place(k)
		next[j+1]++
	}
	for j := range columns {
		next[j+1] += next[j]
	}
	for k := range sorted {
		_, j := place(k)
		sorted[next[j]] = k
		next[j]++
	}
	lastColumn := make([]int, rows)
	return slices.DeleteFunc(sorted, func(k int) bool {
		i, j := place(k)
		repeated := lastColumn[i] == j+1
		lastColumn[i] = j + 1
		return repeated
	})
}

// A palette gives each variable in turn the first colour that is not barred, counting from 1.
type palette struct {
	colours []int
	// barred holds j + 1 for each colour that variable j may not have.
	barred []int
	groups colouring
}

func newPalette(n int) *palette {
	return &palette{colours: make([]int, n), barred: make([]int, n+2), groups: colouring{}}
}

// paint colours j, with nothing below least.
func (p *palette) paint(j, least int) int {
	colour := least
	for p.barred[colour] == j+1 {
		colour++
	}
	if p.colours[j] = colour; colour > len(p.groups) {
		p.groups = append(p.groups, group{})
	}
	p.groups[colour-1].variables = append(p.groups[colour-1].variables, j)
	return colour
}

// read has an entry read from the group of a variable.
func (p *palette) read(entry, at, variable int) {
	g := &p.groups[p.colours[variable]-1]
	g.readings = append(g.readings, reading{entry: entry, at: at, variable: variable})
}

// count returns 0, …, n−1.
func count(n int) []int {
	numbers := make([]int, n)
	for j := range numbers {
		numbers[j] = j
	}
	return numbers
}

// singly moves one variable at a time, for the gradient and for the entries of a Jacobian's
// colouring. The gradient is the output after the m rows, and is written from entry from on.
func singly(jacobian colouring, from, m, n int) colouring {
	groups, variables := make(colouring, n), count(n)
	for j := range groups {
		groups[j] = group{variables: variables[j : j+1], readings: []reading{{entry: from + j, at: m, variable: j}}}
	}
	for _, g := range jacobian {
		for _, r := range g.readings {
			groups[r.variable].readings = append(groups[r.variable].readings, r)
		}
	}
	return groups
}

// colourColumns puts two columns in one group only if they share no row.
func colourColumns(p *model.Pattern, m, n int) colouring {
	entries, lengths, full := distinct(p, m, n, false), make([]int, m), false
	for _, k := range entries {
		lengths[p.Row[k]]++
		full = full || lengths[p.Row[k]] == n
	}
	palette, coloursOf := newPalette(n), make([][]int, m)
	for j := range n {
		length := 0
		for length < len(entries) && p.Col[entries[length]] == j {
			length++
		}
		column := entries[:length]
		entries = entries[length:]
		if full {
			palette.paint(j, j+1)
		} else {
			for _, k := range column {
				for _, colour := range coloursOf[p.Row[k]] {
					palette.barred[colour] = j + 1
				}
			}
			colour := palette.paint(j, 1)
			for _, k := range column {
				coloursOf[p.Row[k]] = append(coloursOf[p.Row[k]], colour)
			}
		}
		for _, k := range column {
			palette.read(k, p.Row[k], j)
		}
	}
	return palette.groups
}

// colourStars colours a symmetric pattern so that neighbours differ and every path
// of four variables has three colours. Then each entry can be read from the group of
// its row or from that of its column. It returns nil if that takes more than most colours.
func colourStars(p *model.Pattern, n, most int) colouring {
	entries := distinct(p, n, n, true)
	if int64(len(entries)) > int64(most)*int64(n) { // a colour gives n entries
		return nil
	}
	neighbours, arcs := make([][]int, n), 0
	for _, k := range entries {
		if i, j := p.Row[k], p.Col[k]; i != j {
			neighbours[i], neighbours[j], arcs = append(neighbours[i], j), append(neighbours[j], i), arcs+2
		}
	}
	// Taking crowded variables first gives them the low colours that others can meet across.
	order := count(n)
	slices.SortStableFunc(order, func(a, b int) int { return len(neighbours[b]) - len(neighbours[a]) })
	// With half of all the entries, sharing colours would save too little to look for.
	dense := n > mostDenseOrder && 2*int64(arcs) >= int64(n)*int64(n-1)
	palette := newPalette(n)
	colours, around := palette.colours, make([][]int, n) // the colours of each variable's neighbours
	for k, j := range order {
		if dense {
			palette.paint(j, k+1)
			continue
		}
		// Two variables may share a colour across a neighbour only if its colour is lower.
		for _, w := range neighbours[j] {
			palette.barred[colours[w]] = j + 1
			for _, colour := range around[w] {
				if colours[w] == 0 || colour < colours[w] {
					palette.barred[colour] = j + 1
				}
			}
		}
		colour := palette.paint(j, 1)
		if colour > most {
			return nil
		}
		for _, w := range neighbours[j] {
			if !slices.Contains(around[w], colour) {
				around[w] = append(around[w], colour)
			}
		}
	}
	if len(palette.groups) > most {
		return nil
	}
	for _, k := range entries {
		// Among a variable's neighbours, only higher colours than its own repeat.
		i, j := p.Row[k], p.Col[k]
		if colours[i] < colours[j] {
			i, j = j, i
		}
		palette.read(k, i, j)
	}
	return palette.groups
}
