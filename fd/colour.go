package fd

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

// distinct returns the first of each set of equal entries.
func distinct(p *model.Pattern, symmetric bool) (entries []int) {
	seen := make(map[[2]int]bool, len(p.Row))
	for k, i := range p.Row {
		place := [2]int{i, p.Col[k]}
		if symmetric && i < p.Col[k] {
			place = [2]int{p.Col[k], i}
		}
		if !seen[place] {
			seen[place], entries = true, append(entries, k)
		}
	}
	return entries
}

// greedy gives each variable in turn the first colour that is not barred, counting
// from 1. bar sets barred[colour] = j + 1 for each colour that j may not have.
func greedy(order []int, bar func(j int, colours, barred []int)) (colours []int, groups colouring) {
	colours = make([]int, len(order))
	barred := make([]int, len(order)+2)
	for _, j := range order {
		bar(j, colours, barred)
		colour := 1
		for barred[colour] == j+1 {
			colour++
		}
		if colours[j] = colour; colour > len(groups) {
			groups = append(groups, group{})
		}
		groups[colour-1].variables = append(groups[colour-1].variables, j)
	}
	return colours, groups
}

// count returns 0, …, n−1.
func count(n int) []int {
	numbers := make([]int, n)
	for j := range numbers {
		numbers[j] = j
	}
	return numbers
}

// barAll gives every variable a colour of its own, if they come in order.
func barAll(j int, _, barred []int) {
	for colour := range j + 1 {
		barred[colour] = j + 1
	}
}

// colourColumns puts two columns in one group only if they share no row.
func colourColumns(p *model.Pattern, m, n int) colouring {
	entries := distinct(p, false)
	rowsOf, columnsOf := make([][]int, n), make([][]int, m)
	bar := func(j int, colours, barred []int) {
		for _, i := range rowsOf[j] {
			for _, other := range columnsOf[i] {
				barred[colours[other]] = j + 1
			}
		}
	}
	for _, k := range entries {
		i, j := p.Row[k], p.Col[k]
		if rowsOf[j], columnsOf[i] = append(rowsOf[j], i), append(columnsOf[i], j); len(columnsOf[i]) == n {
			bar = barAll
		}
	}
	colours, groups := greedy(count(n), bar)
	for _, k := range entries {
		g := &groups[colours[p.Col[k]]-1]
		g.readings = append(g.readings, reading{entry: k, at: p.Row[k], variable: p.Col[k]})
	}
	return groups
}

// colourStars colours a symmetric pattern so that neighbours differ and every path
// of four variables has three colours. Then each entry can be read from the group of
// its row or from that of its column.
func colourStars(p *model.Pattern, n int) colouring {
	entries := distinct(p, true)
	neighbours, arcs := make([][]int, n), 0
	for _, k := range entries {
		if i, j := p.Row[k], p.Col[k]; i != j {
			neighbours[i], neighbours[j], arcs = append(neighbours[i], j), append(neighbours[j], i), arcs+2
		}
	}
	// Two variables may share a colour across a neighbour only if its colour is lower.
	bar := func(j int, colours, barred []int) {
		for _, w := range neighbours[j] {
			barred[colours[w]] = j + 1
			for _, x := range neighbours[w] {
				if colours[w] == 0 || colours[x] < colours[w] {
					barred[colours[x]] = j + 1
				}
			}
		}
	}
	if int64(arcs) == int64(n)*int64(n-1) {
		bar = barAll
	}
	// Taking crowded variables first gives them the low colours that others can meet across.
	order := count(n)
	slices.SortStableFunc(order, func(a, b int) int { return len(neighbours[b]) - len(neighbours[a]) })
	colours, groups := greedy(order, bar)
	for _, k := range entries {
		// Among a variable's neighbours, only higher colours than its own repeat.
		i, j := p.Row[k], p.Col[k]
		if colours[i] < colours[j] {
			i, j = j, i
		}
		g := &groups[colours[j]-1]
		g.readings = append(g.readings, reading{entry: k, at: i, variable: j})
	}
	return groups
}
