package ldl

import (
	"github.com/arcnlp/arcnlp/internal/dense"
)

const (
	// panelWidth is the number of pivots applied together: enough for the kernel
	// to run near its peak, and few enough to keep looking left cheap.
	panelWidth = 32
	// An update of at least sharedRows rows is shared among the threads, in strips
	// of stripWidth columns, a multiple of the kernel's four.
	sharedRows = 128
	stripWidth = 16
)

// applyPanel applies the panel's pivots to the border's update, which the first
// panel starts, and if asked to the candidates that are left.
func (p *part) applyPanel(toCandidates bool) {
	candidates, border := 0, p.rows-p.candidates
	if toCandidates {
		candidates = p.candidates - p.done
	}
	switch {
	case p.done == 0:
		clear(p.update.Data)
	case p.done == p.applied:
	case p.threads > 1 && p.rows-p.done >= sharedRows:
		p.shareUpdate(candidates, border)
	default:
		p.updateCandidates(0, candidates)
		p.updateBorder(0, border)
	}
	p.applied = p.done
}

// updateCandidates updates some columns, counted from the first candidate left.
// What the kernel writes past a column's end falls above the next one's diagonal.
func (m *frontal) updateCandidates(from, count int) {
	if j := m.done + from; count > 0 {
		dense.Update(m.l.From(j, j), m.l.From(j, m.applied), m.w.From(j, 0), m.rows-j, count, m.done-m.applied, false)
	}
}

func (m *frontal) updateBorder(from, count int) {
	if j := m.candidates + from; count > 0 {
		dense.Update(m.update.From(from, from), m.l.From(j, m.applied), m.w.From(j, 0), m.rows-j, count, m.done-m.applied, m.applied == 0)
	}
}

func (p *part) shareUpdate(candidates, border int) {
	borderFrom := (candidates + stripWidth - 1) / stripWidth * stripWidth
	p.share(borderFrom+border, func(from, count int) {
		if from < borderFrom {
			p.updateCandidates(from, min(count, candidates-from))
		} else {
			p.updateBorder(from-borderFrom, count)
		}
	})
}

// extendAdd is [dense.ExtendAdd], shared among the threads if it is large.
func (p *part) extendAdd(dst, src dense.Block, place []int32, shift, cols int) {
	if p.threads == 1 || len(place) < sharedRows || cols <= stripWidth {
		dense.ExtendAdd(dst, src, place, shift, cols)
		return
	}
	p.share(cols, func(from, count int) { dense.ExtendAdd(dst, src.From(from, from), place[from:], shift, count) })
}

// clearColumns zeroes the candidates' columns.
func (p *part) clearColumns() {
	if p.threads == 1 || p.candidates < sharedRows {
		clear(p.l.Data[:p.rows*p.candidates])
		return
	}
	p.share(p.candidates, func(from, count int) { clear(p.l.Data[from*p.rows:][:count*p.rows]) })
}

// share has the threads take strips of columns until none is left.
func (p *part) share(columns int, work func(from, count int)) {
	p.factors.crew.Run(p.threads, (columns+stripWidth-1)/stripWidth, func(_, strip int) {
		work(strip*stripWidth, min(stripWidth, columns-strip*stripWidth))
	})
}
