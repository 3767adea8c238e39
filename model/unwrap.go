package model

// As returns the first that is a T among v, a [Problem] or an [Evaluator], and
// those that it wraps. The solver finds every optional interface this way.
//
// A wrapper that leaves the variables, the rows and their values as they are passes
// on the optional interfaces that it does not implement by having one of the methods
//
//	Unwrap() Problem
//	Unwrap() Evaluator
//
// A wrapper that changes a function must not have them: it would be given the
// derivatives of the function that it wraps.
func As[T any](v any) (found T, ok bool) {
	for v != nil {
		if found, ok = v.(T); ok {
			break
		}
		switch wrapper := v.(type) {
		case interface{ Unwrap() Problem }:
			v = wrapper.Unwrap()
		case interface{ Unwrap() Evaluator }:
			v = wrapper.Unwrap()
		default:
			v = nil
		}
	}
	return found, ok
}
