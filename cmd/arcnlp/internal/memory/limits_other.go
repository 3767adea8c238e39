//go:build !linux && !darwin && !windows

package memory

func systemLimits() []Budget { return nil }
