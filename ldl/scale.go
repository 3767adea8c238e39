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

// exponentOf returns ⌊log₂|v|⌋. It is above exponentBias if v is not finite.
func exponentOf(v float64) int16 {
	bits := math.Float64bits(v) << 1
	if bits == 0 {
		return zeroExponent
	}
	return int16(bits>>(mantissaBits+1)) - exponentBias
}

func powerOfTwo(exponent int32) float64 {
	return math.Float64frombits(uint64(exponent+exponentBias) << mantissaBits)
}

// rowExponents are those of a row's scale factor and of its largest scaled entry.
type rowExponents struct{ shift, largest int32 }

// equilibrate sets each row's shift by the iteration of Ruiz (2001). It works on the
// entries' exponents alone, which is quick, and scales by powers of two, which is exact.
func equilibrate[I int | int32](rows []rowExponents, row, col []I, exponents []int16) {
	for i := range rows {
		rows[i] = rowExponents{largest: zeroExponent}
	}
	for range mostPasses {
		findLargest(rows, row, col, exponents)
		if rescale(rows) <= balanced {
			break
		}
	}
}

func findLargest[I int | int32](rows []rowExponents, row, col []I, exponents []int16) {
	row, col = row[:len(exponents)], col[:len(exponents)]
	for k, exponent := range exponents {
		a, b := &rows[row[k]], &rows[col[k]]
		scaled := int32(exponent) + a.shift + b.shift
		a.largest = max(a.largest, scaled)
		b.largest = max(b.largest, scaled)
	}
}

// rescale divides each row by the square root of its largest entry, and returns
// the worst imbalance that it found.
func rescale(rows []rowExponents) (imbalance int32) {
	for i := range rows {
		row := &rows[i]
		if row.largest > zeroExponent/2 {
			imbalance = max(imbalance, row.largest, -row.largest)
			row.shift = max(-mostShift, min(mostShift, row.shift-(row.largest+1)>>1))
		}
		row.largest = zeroExponent
	}
	return imbalance
}

// A scaler holds the scale factors of a factorization.
type scaler struct {
	scale    []float64
	exponent []int16 // of each entry
	rows     []rowExponents
}

func newScaler(n, entries int) scaler {
	return scaler{scale: make([]float64, n), exponent: make([]int16, entries), rows: make([]rowExponents, n)}
}

// equilibrate sets the scale, and reports whether all the values are finite.
func (s *scaler) equilibrate(e *entries, values []float64) bool {
	exponents, highest := s.exponent[:len(values)], int16(0)
	for k, v := range values {
		exponents[k] = exponentOf(v)
		highest = max(highest, exponents[k])
	}
	equilibrate(s.rows, e.row, e.col, exponents)
	for i, row := range s.rows {
		s.scale[i] = powerOfTwo(row.shift)
	}
	return highest <= exponentBias
}
