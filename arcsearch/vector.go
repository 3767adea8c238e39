package arcsearch

import "math"

const epsilon = 0x1p-52

// larger is max without its care for NaN and signed zeros, which costs time in
// the long loops. It passes over a NaN in b.
func larger(a, b float64) float64 {
	if b > a {
		return b
	}
	return a
}

func allFinite(values []float64) bool {
	// Only the exponent of an infinity or a NaN carries into the sign's place.
	const exponentMask, exponentUnit = 0x7ff << 52, 1 << 52
	var carries uint64
	for _, v := range values {
		carries |= math.Float64bits(v)&exponentMask + exponentUnit
	}
	return carries>>63 == 0
}

// largest returns the largest magnitude.
func largest(values []float64) (most float64) {
	for _, v := range values {
		most = larger(most, math.Abs(v))
	}
	return most
}

// resize returns a slice of the given length, which is s itself if it has room.
func resize[T any](s []T, length int) []T {
	if cap(s) < length {
		return make([]T, length)
	}
	return s[:length]
}

func fill(s []float64, value float64) {
	for i := range s {
		s[i] = value
	}
}
