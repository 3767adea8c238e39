package parallel

import (
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestRunFinishesEveryTaskAndPassesOnAPanic(t *testing.T) {
	done := make([]bool, 3)
	assert.PanicsWithValue(t, "broken", func() {
		Run(len(done), func(i int) {
			if done[i] = true; i == 1 {
				panic("broken")
			}
		})
	})
	assert.Equal(t, []bool{true, true, true}, done)
}
