// Package parallel runs a few tasks at once and waits for them.
package parallel

import "sync"

// Run calls task(0), …, task(n−1) at the same time, the first on the caller's
// goroutine, and returns when all have. If any panics, so does Run.
func Run(n int, task func(int)) {
	var group sync.WaitGroup
	panics := make([]any, n)
	guarded := func(i int) {
		defer func() { panics[i] = recover() }()
		task(i)
	}
	for i := 1; i < n; i++ {
		group.Go(func() { guarded(i) })
	}
	guarded(0)
	group.Wait()
	for _, cause := range panics {
		if cause != nil {
			panic(cause)
		}
	}
}
