// Package memory keeps the command within the memory that it may have.
package memory

import (
	"fmt"
	"math"
	"runtime/debug"
	"sync/atomic"
	"time"
)

// A Budget is the most memory that the process may hold.
type Budget struct {
	Bytes int64
	// Source says where the figure comes from.
	Source string
}

// NewBudget returns the budget that the user chose or, for 0, what the machine's free
// memory and the process's limits allow.
func NewBudget(chosen int64) Budget {
	if chosen > 0 {
		return Budget{chosen, "memory_budget"}
	}
	// A 32-bit heap seldom finds more than 3 GiB of addresses.
	least := Budget{min(math.MaxInt64, math.MaxInt/2*3), "the address space"}
	for _, limit := range systemLimits() {
		// The rest is for the program's code, C libraries, and growth between two looks.
		if limit.Bytes = max(1, limit.Bytes-limit.Bytes/16); limit.Bytes < least.Bytes {
			least = limit
		}
	}
	return least
}

func (b Budget) String() string {
	return fmt.Sprintf("the memory budget of %s, set by %s", Size(b.Bytes), b.Source)
}

// Size writes a number of bytes in the unit of the options.
func Size(bytes int64) string {
	mebibytes := float64(bytes) / (1 << 20)
	if mebibytes < 10 {
		return fmt.Sprintf("%.2g MiB", mebibytes)
	}
	return fmt.Sprintf("%.0f MiB", mebibytes)
}

// held returns what the Go runtime has taken from the system and not given back.
func held() int64 {
	return measure("/memory/classes/total:bytes") - measure("/memory/classes/heap/released:bytes")
}

// Watch is the net under the checks that each phase makes before it allocates. It has
// the collector work harder near the budget, and calls exceeded once if the process
// still holds more.
func (b Budget) Watch(exceeded func(error)) (stop func()) {
	earlier := debug.SetMemoryLimit(-1)
	debug.SetMemoryLimit(min(earlier, b.Bytes-b.Bytes/10))
	var stopped atomic.Bool
	var look func()
	look = func() {
		if stopped.Load() {
			return
		}
		now := held()
		if now > b.Bytes {
			debug.FreeOSMemory()
			now = held()
		}
		if now > b.Bytes {
			exceeded(fmt.Errorf("it needs %s or more, which is over %v", Size(now), b))
			return
		}
		time.AfterFunc(timeToFill(b.Bytes-now), look)
	}
	time.AfterFunc(timeToFill(b.Bytes), look)
	return func() { stopped.Store(true); debug.SetMemoryLimit(earlier) }
}

// timeToFill is the least time in which a process writes to so much fresh memory, at
// 8 bytes a nanosecond, within bounds that keep the looks cheap and regular.
func timeToFill(bytes int64) time.Duration {
	return max(5*time.Millisecond, min(time.Duration(bytes/8), time.Second))
}
