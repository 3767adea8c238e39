//go:build !amd64 || noasm || !gc

package dense

const accelerated = false

// These stand in for the assembly, in branches that the compiler removes.

func reduceAVX2(_, _, _, _ *float64, _, _, _, _ int) float64    { return 0 }
func updateAVX2(_, _, _ *float64, _, _, _, _, _, _ int, _ bool) {}
func scaleAVX2(_, _ *float64, _ int, _ float64)                 {}
func mixAVX2(_, _, _, _ *float64, _ int, _, _, _ float64)       {}
func dotsAVX2(_ *[4]float64, _, _ *float64, _, _ int)           {}
func extendAddAVX2(_, _ *float64, _ *int32, _, _, _, _, _ int)  {}
