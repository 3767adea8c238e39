package memory

import (
	"strings"
	"testing"
	"testing/fstest"

	"github.com/stretchr/testify/assert"
)

func TestEveryEnclosingControlGroupCounts(t *testing.T) {
	root := fstest.MapFS{}
	for name, text := range map[string]string{
		"proc/meminfo":     "MemTotal: 9000 kB\nMemAvailable:    3000 kB\nSwapFree: 72 kB\n",
		"proc/self/cgroup": "5:cpu:/other\n4:memory:/old\n0::/jobs/mine\n",
		"sys/fs/cgroup/memory/old/memory.limit_in_bytes": "700\n",
		"sys/fs/cgroup/jobs/mine/memory.max":             "max\n",
		"sys/fs/cgroup/jobs/memory.max":                  "500\n",
		"sys/fs/cgroup/other/memory.max":                 "1\n",
	} {
		root[name] = &fstest.MapFile{Data: []byte(text)}
	}
	const group = "the control group's limit"
	assert.Equal(t, []Budget{{3 << 20, "the machine's free memory"}, {700, group}, {500, group}}, machineLimits(root))
	assert.Empty(t, machineLimits(fstest.MapFS{}))
}

func TestRelayKeepsMessagesAndDropsADumpForLackOfMemory(t *testing.T) {
	var out strings.Builder
	need, starved := relay(&out, strings.NewReader("arcnlp: a note\nruntime: out of memory: cannot allocate 209715200-byte block (52428800 in use)\nfatal error: out of memory\n\ngoroutine 1:\n"))
	assert.True(t, starved)
	assert.Equal(t, "200 MiB on top of the 50 MiB that it holds", need)
	assert.Equal(t, "arcnlp: a note\n", out.String())

	const fault = "SIGSEGV: segmentation violation\nPC=0x1 m=7 sigcode=1 addr=0x0\n"
	_, starved = relay(&out, strings.NewReader(fault))
	assert.True(t, starved)

	for _, bug := range []string{"fatal error: concurrent map writes\n\ngoroutine 1:", fault + "signal arrived during cgo execution\n"} {
		out.Reset()
		_, starved = relay(&out, strings.NewReader(bug))
		assert.False(t, starved)
		assert.Equal(t, bug, out.String())
	}
}
