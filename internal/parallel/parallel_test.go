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

func TestACrewDoesEachTaskOnce(t *testing.T) {
	crew, counts := NewCrew(3), make([]int, 5)
	defer crew.Stop()
	for range 200 {
		crew.Run(len(counts), func(i int) { counts[i]++ })
	}
	assert.Equal(t, []int{200, 200, 200, 200, 200}, counts)
}
