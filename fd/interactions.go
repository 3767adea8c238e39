package fd

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/arcnlp/arcnlp/internal/numeric"
	"github.com/arcnlp/arcnlp/model"
)

// noise is the relative rounding error allowed in a mixed difference.
const noise = 1e-13

// A span is the variables from its first number up to its second.
type span [2]int

func (s span) halves() (span, span) {
	return span{s[0], (s[0] + s[1]) / 2}, span{(s[0] + s[1]) / 2, s[1]}
}

// An interactions finds a Hessian's pattern from values alone. Two sets of variables
// share no entry if the effects of moving them add up, so it halves only the sets that
// interact. A banded pattern then costs a few evaluations for each variable.
type interactions struct {
	*evaluator
	// point is x, but for the spans taken from moved.
	x, moved, point, y []float64
	base               float64
	found              places
	err                error
}

func (e *evaluator) findInteractions(x, y []float64, found places) error {
	s := interactions{evaluator: e, x: x, moved: make([]float64, len(x)), point: slices.Clone(x), y: y, found: found}
	random := rand.New(rand.NewPCG(5, 6))
	for j, v := range x {
		down, up := room(v, e.lower[j], e.upper[j])
		step, _ := offsets(detectionStep*e.size(j, v), down, up, either)
		s.moved[j] = v + step*(1+random.Float64())/2
	}
	s.base, _ = s.value()
	s.within(span{0, len(x)})
	return s.err
}

// value returns f + yᵀc with some spans moved, and the size of its terms.
func (s *interactions) value(spans ...span) (sum, size float64) {
	if s.err != nil {
		return 0, 0
	}
	for _, p := range spans {
		copy(s.point[p[0]:p[1]], s.moved[p[0]:])
	}
	sum, s.err = s.Values(s.rows, s.point)
	size = math.Abs(sum)
	for i, v := range s.rows {
		sum, size = sum+s.y[i]*v, size+math.Abs(v)
	}
	for _, p := range spans {
		copy(s.point[p[0]:p[1]], s.x[p[0]:])
	}
	if s.err == nil && !numeric.Finite(sum) {
		s.err = model.ErrUndefined
	}
	return sum, size
}

func (s *interactions) within(p span) {
	if p[1]-p[0] > 1 {
		low, high := p.halves()
		s.within(low)
		s.within(high)
		s.between(high, low)
	}
}

func (s *interactions) between(rows, cols span) {
	first, _ := s.value(rows)
	second, _ := s.value(cols)
	both, size := s.value(rows, cols)
	switch {
	case s.err != nil || math.Abs((both-first)-(second-s.base)) <= noise*size:
	case rows[1]-rows[0] > cols[1]-cols[0]:
		low, high := rows.halves()
		s.between(low, cols)
		s.between(high, cols)
	case cols[1]-cols[0] > 1:
		low, high := cols.halves()
		s.between(rows, low)
		s.between(rows, high)
	default:
		if s.found[[2]int{rows[0], cols[0]}] = true; len(s.found) > mostDense {
			s.err = errTooDense
		}
	}
}
