package memory

import (
	"runtime"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestWatchNoticesAHeapOverTheBudget(t *testing.T) {
	exceeded := make(chan error, 1)
	defer NewBudget(20 << 20).Watch(func(err error) { exceeded <- err })()
	block := make([]byte, 30<<20)
	select {
	case err := <-exceeded:
		require.ErrorContains(t, err, "over the memory budget of 20 MiB, set by memory_budget")
	case <-time.After(time.Minute):
		require.Fail(t, "nothing was noticed")
	}
	runtime.KeepAlive(block)
}

func TestTheCollectorKeepsPaceWithTheHeap(t *testing.T) {
	t.Setenv("GOGC", "")
	PaceCollector()
	assert.EqualValues(t, 200, measure("/gc/gogc:percent"))
	block := make([]byte, 100<<20)
	require.Eventually(t, func() bool { runtime.GC(); return measure("/gc/gogc:percent") == growthPercent }, time.Minute, time.Millisecond)
	runtime.KeepAlive(block)
}
