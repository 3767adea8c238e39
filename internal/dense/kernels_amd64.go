//go:build !noasm && gc

package dense

import "golang.org/x/sys/cpu"

// accelerated never changes after start-up.
var accelerated = cpu.X86.HasAVX2 && cpu.X86.HasFMA

//go:noescape
func reduceAVX2(dst, src, l, w *float64, lStride, wStride, n, depth int) float64

//go:noescape
func updateAVX2(c, l, w *float64, cStride, lStride, wStride, rows, cols, depth int, fresh bool)

//go:noescape
func scaleAVX2(dst, x *float64, n int, a float64)

//go:noescape
func mixAVX2(u, v, x, y *float64, n int, a, b, c float64)

//go:noescape
func dotsAVX2(dots *[4]float64, l, x *float64, stride, n int)

//go:noescape
func extendAddAVX2(dst, src *float64, place *int32, dstStride, srcStride, shift, n, cols int)
