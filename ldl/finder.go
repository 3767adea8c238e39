package ldl

import (
	"cmp"
	"slices"
)

// caller returns an entry's place in the caller's lower triangle.
func (a *Analysis) caller(at int32) (row, col int) {
	i, j := a.order[a.entries.row[at]], a.order[a.entries.col[at]]
	return int(max(i, j)), int(min(i, j))
}

// A finder looks entries up by the caller's indices.
type finder struct {
	analysis *Analysis
	sorted   []int32 // the slots, by the caller's row and then column
}

func newFinder(a *Analysis) *finder {
	f := &finder{analysis: a, sorted: make([]int32, len(a.entries.row))}
	for at := range f.sorted {
		f.sorted[at] = int32(at)
	}
	slices.SortFunc(f.sorted, func(p, q int32) int { return cmp.Compare(f.key(p), f.key(q)) })
	return f
}

func key(row, col int) int64 { return int64(max(row, col))<<32 | int64(min(row, col)) }

func (f *finder) key(at int32) int64 { return key(f.analysis.caller(at)) }

func (f *finder) find(row, col int) (at int32, found bool) {
	k, found := slices.BinarySearchFunc(f.sorted, key(row, col), func(at int32, want int64) int { return cmp.Compare(f.key(at), want) })
	if !found {
		return 0, false
	}
	return f.sorted[k], true
}
