package dense

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"
)

func members(set uint32) (rows []int) {
	for ; set != 0; set &= set - 1 {
		rows = append(rows, Lowest(set))
	}
	return rows
}

func requireClose(t *testing.T, rows int, want *Small, got ...*Small) {
	t.Helper()
	for _, a := range got {
		for j := range rows {
			require.InDeltaSlice(t, want[j][:rows], a[j][:rows], 1e-12, "column %d of %d", j, rows)
		}
	}
}

func TestSmallKernelsMatchTheirDefinitions(t *testing.T) {
	random := rand.New(rand.NewPCG(6, 6))
	var want, chosen, portable Small
	for trial := range 120 {
		rows := 2 + trial%(SmallRows-1)
		all := uint32(1<<rows - 1)
		want = Small{}
		chosen.Clear(rows)
		portable.clearPortable(rows)
		for _, places := range []uint32{all, all&random.Uint32() | 2} {
			at := members(places)
			src := randomBlock(random, len(at), len(at))
			for j := range at {
				for i := range at {
					src.Data[i+j*src.Stride] = src.at(max(i, j), min(i, j))
					want[at[j]][at[i]] += src.at(i, j)
				}
			}
			chosen.Add(src, places)
			portable.addPortable(src, places)
		}
		requireClose(t, rows, &want, &chosen, &portable)

		order := random.Perm(rows)
		c, r := order[0], order[1]
		live := all & (random.Uint32() | random.Uint32()) &^ (1<<c | 1<<r)
		largest, old := 0.0, want
		for _, j := range members(live) {
			largest = max(largest, math.Abs(old[c][j]))
			if want[c][j] = 2 * old[c][j]; trial%2 == 1 {
				want[c][j], want[r][j] = 2*old[c][j]+3*old[r][j], 3*old[c][j]+5*old[r][j]
			}
			for _, i := range members(live) {
				want[i][j] -= want[c][j]*old[c][i] + float64(trial%2)*want[r][j]*old[r][i]
			}
		}
		require.Equal(t, []float64{largest, largest}, []float64{chosen.Largest(c, live), portable.largestPortable(c, live)})
		if trial%2 == 0 {
			chosen.TakeOne(c, live, 2)
			portable.takeOnePortable(c, live, 2)
		} else {
			chosen.TakeTwo(c, r, live, 2, 3, 5)
			portable.takeTwoPortable(c, r, live, 2, 3, 5)
		}
		requireClose(t, rows, &want, &chosen, &portable)

		height, width := rows-c, rows-r
		copied := Block{make([]float64, (height+1)*width), height + 1}
		twin := copied.clone()
		chosen.CopyTo(copied, c, r, height, width)
		chosen.copyPortable(twin, c, r, height, width)
		require.Equal(t, twin, copied)
		require.InDelta(t, want[rows-1][rows-1], copied.at(height-1, width-1), 1e-12)
	}
}
