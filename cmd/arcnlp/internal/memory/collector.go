package memory

import (
	"os"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
)

// The heap is mostly arrays of numbers, which the collector need not scan, so a cycle
// takes about a millisecond at any size. That is nothing to a large solve, which should
// collect early, and much to a small one.
const (
	// The heap grows between two cycles by growthPercent, but by leastGrowth bytes at least.
	growthPercent = 20
	leastGrowth   = 8 << 20
	// firstHeap is the size at which Go first collects, at 100 percent.
	firstHeap = 4 << 20
)

// PaceCollector sets the collector's pace now and after each of its cycles, unless the user has set $GOGC.
func PaceCollector() {
	if os.Getenv("GOGC") == "" {
		pace(firstHeap)
	}
}

func pace(live int64) {
	debug.SetGCPercent(int(max(growthPercent, 100*leastGrowth/max(live, firstHeap))))
	// The marker is garbage at once. It holds a pointer, or else it could share a block with others.
	runtime.AddCleanup(new(*int), func(struct{}) { pace(measure("/gc/heap/live:bytes")) }, struct{}{})
}

// EndPhase frees what a phase has finished with, so that the next can use the same
// memory. A job too small to have had a cycle is spared this one too.
func EndPhase() {
	var stats debug.GCStats
	if debug.ReadGCStats(&stats); stats.NumGC > 0 {
		runtime.GC()
	}
}

func measure(name string) int64 {
	sample := []metrics.Sample{{Name: name}}
	metrics.Read(sample)
	return int64(sample[0].Value.Uint64())
}
