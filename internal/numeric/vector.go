package numeric

import "math"

// AllFinite reports whether no entry is infinite or NaN.
func AllFinite(values []float64) bool {
	// Only the exponent of an infinity or a NaN carries into the sign's place.
	const exponentMask, exponentUnit = 0x7ff << 52, 1 << 52
	var carries uint64
	for _, v := range values {
		carries |= math.Float64bits(v)&exponentMask + exponentUnit
	}
	return carries>>63 == 0
}

// Largest returns the largest magnitude, and passes over any NaN.
func Largest(values []float64) (most float64) {
	for _, v := range values {
		most = Larger(most, math.Abs(v))
	}
	return most
}

// Resize returns a slice of the given length, which is s itself if it has room.
func Resize[T any](s []T, length int) []T {
	if cap(s) < length {
		return make([]T, length)
	}
	return s[:length]
}

// Fill sets every entry to value.
func Fill[T any](s []T, value T) {
	for i := range s {
		s[i] = value
	}
}
