package main

import (
	"context"
	"errors"
	"runtime"
	"time"

	"github.com/arcnlp/arcnlp/cmd/arcnlp/internal/cputime"
	"github.com/arcnlp/arcnlp/cmd/arcnlp/internal/memory"
	"github.com/arcnlp/arcnlp/cmd/arcnlp/internal/options"
)

// grace is how long reading and setting up may go on after a time limit or an interrupt,
// so that all but large problems still have their starting point reported. It leaves
// half of the promised half second for the report.
const grace = 250 * time.Millisecond

var (
	errWallTime = errors.New("max_wall_time has passed")
	errCPUTime  = errors.New("max_cpu_time has passed")
)

// limits turn an interrupt, the time limits and the memory budget into contexts,
// whose causes say which it was.
type limits struct {
	budget memory.Budget
	// solving ends at the first of them, and preparing a grace later. fitting ends only
	// with the budget, and ends the other two at once.
	solving, preparing, fitting context.Context
}

func newLimits(ctx context.Context, o *options.Options) (l limits, release func()) {
	var stopSolving, stopPreparing, stopFitting context.CancelCauseFunc
	l.budget = memory.NewBudget(o.MemoryBytes())
	l.fitting, stopFitting = context.WithCancelCause(context.WithoutCancel(ctx))
	l.preparing, stopPreparing = context.WithCancelCause(l.fitting)
	l.solving, stopSolving = context.WithCancelCause(ctx)
	stopClock := func() {}
	if limit := o.Settings().TimeLimit; limit > 0 {
		l.solving, stopClock = context.WithTimeoutCause(l.solving, limit, errWallTime)
	}
	if o.CPUSeconds > 0 {
		watchCPU(l.solving, cputime.Used().Seconds()+o.CPUSeconds, stopSolving)
	}
	unlink := context.AfterFunc(l.solving, func() { time.AfterFunc(grace, func() { stopPreparing(context.Cause(l.solving)) }) })
	stopWatching := l.budget.Watch(func(err error) { stopFitting(err); stopSolving(err) })
	return l, func() { unlink(); stopWatching(); stopClock(); stopSolving(nil); stopFitting(nil) }
}

// watchCPU looks again when the rest of the time could have gone, with every core at work.
func watchCPU(ctx context.Context, lastSecond float64, stop context.CancelCauseFunc) {
	const soonest, latest = 0.002, 60 // seconds
	left := lastSecond - cputime.Used().Seconds()
	if left <= 0 {
		stop(errCPUTime)
	} else if ctx.Err() == nil {
		wait := max(soonest, min(left/float64(runtime.NumCPU()), latest))
		time.AfterFunc(time.Duration(wait*float64(time.Second)), func() { watchCPU(ctx, lastSecond, stop) })
	}
}

func (l limits) outOfCPU() bool { return errors.Is(context.Cause(l.solving), errCPUTime) }

func outOfTime(err error) bool { return errors.Is(err, errWallTime) || errors.Is(err, errCPUTime) }

// await returns the outcome of work or, if the context ends first, its cause. Work that
// does not heed the context is left to end with the process.
func await[T any](ctx context.Context, work func() (T, error)) (none T, _ error) {
	var value T
	done := make(chan error, 1)
	go func() {
		var err error
		value, err = work()
		done <- err
	}()
	select {
	case err := <-done:
		if err == nil || ctx.Err() == nil {
			return value, err
		}
	case <-ctx.Done():
	}
	return none, context.Cause(ctx)
}
