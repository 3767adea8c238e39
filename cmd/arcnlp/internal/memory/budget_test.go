package memory

import (
	"runtime"
	"testing"
	"time"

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
