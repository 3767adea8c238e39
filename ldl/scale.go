package ldl

import "math"

const (
	// Equilibration ends after a pass that found every row's largest entry within
	// 2^±balanced, or after mostPasses. Each pass halves the imbalance.
	balanced, mostPasses = 8, 12
	// zeroExponent stands for the exponent of 0: no scaling brings it near the others.
	zeroExponent = -1 << 14
	// mostShift keeps the product of two scale factors finite.
	mostShift    = 510
	exponentBias = 1023
	mantissaBits = 52
)

// A scaler equilibrates a symmetric matrix by the iteration of Ruiz (2001). It
// works on exponents alone, which is quick, and scales by powers of two, which is
// exact.
type scaler struct {
	scale    []float64
	exponent []int16 // of each entry
	rows     []rowExponents
}

// rowExponents are those of a row's scale factor and of its largest scaled entry.
type rowExponents struct{ shift, largest int32 }

func newScaler(n, entries int) scaler {
	return scaler{scale: make([]float64, n), exponent: make([]int16, entries), rows: make([]rowExponents, n)}
}

// equilibrate sets the scale, and reports whether all the values are finite.
func (s *scaler) equilibrate(entries []entry, values []float64) bool {
	exponents, rows := s.exponent[:len(entries)], s.rows
	highest := int16(0)
	for k, v := range values[:len(entries)] {
		bits := math.Float64bits(v) << 1
		exponent := int16(bits>>(mantissaBits+1)) - exponentBias
		if bits == 0 {
			exponent = zeroExponent
		}
		exponents[k], highest = exponent, max(highest, exponent)
	}
	for i := range rows {
		rows[i] = rowExponents{largest: zeroExponent}
	}
	for range mostPasses {
		for k, e := range entries {
			row, col := &rows[e.row], &rows[e.col]
			scaled := int32(exponents[k]) + row.shift + col.shift
			row.largest = max(row.largest, scaled)
			col.largest = max(col.largest, scaled)
		}
		if s.rescale() <= balanced {
			break
		}
	}
	for i, row := range rows {
		s.scale[i] = math.Float64frombits(uint64(row.shift+exponentBias) << mantissaBits)
	}
	return highest <= exponentBias
}

// rescale divides each row by the square root of its largest entry, and returns
// the worst imbalance that it found.
func (s *scaler) rescale() (imbalance int32) {
	for i := range s.rows {
		row := &s.rows[i]
		if row.largest > zeroExponent/2 {
			imbalance = max(imbalance, row.largest, -row.largest)
			row.shift = max(-mostShift, min(mostShift, row.shift-(row.largest+1)>>1))
		}
		row.largest = zeroExponent
	}
	return imbalance
}
