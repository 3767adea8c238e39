package parallel

import (
	"runtime"
	"sync"
	"sync/atomic"
)

// A Crew shares out many short jobs in quick succession. Its helpers wait by
// spinning, since waking a sleeping thread can take as long as a job.
type Crew struct {
	job     atomic.Pointer[job]
	stopped atomic.Bool
	helpers sync.WaitGroup
}

type job struct {
	task        func(int)
	count       int64
	taken, done atomic.Int64
}

// NewCrew starts helpers, which make up the given number of threads with the caller.
func NewCrew(threads int) *Crew {
	c := &Crew{}
	c.job.Store(&job{})
	for range threads - 1 {
		c.helpers.Go(func() {
			for !c.stopped.Load() {
				c.job.Load().work()
				runtime.Gosched()
			}
		})
	}
	return c
}

func (j *job) work() {
	for j.taken.Load() < j.count {
		if i := j.taken.Add(1) - 1; i < j.count {
			j.task(int(i))
			j.done.Add(1)
		}
	}
}

// Run calls task(0), …, task(n−1) on whichever threads are free, and returns when all have.
func (c *Crew) Run(n int, task func(int)) {
	j := &job{task: task, count: int64(n)}
	c.job.Store(j)
	for j.work(); j.done.Load() < j.count; {
		runtime.Gosched()
	}
}

// Stop ends the helpers and waits for them.
func (c *Crew) Stop() {
	c.stopped.Store(true)
	c.helpers.Wait()
}
