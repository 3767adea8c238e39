package memory

import (
	"io/fs"
	"math"
	"os"
	"path"
	"strconv"
	"strings"
	"syscall"
)

func systemLimits() []Budget {
	root := os.DirFS("/")
	limits := machineLimits(root)
	for _, limit := range hardLimits() {
		// What is counted already includes the heap's first arena, which on average has this much room.
		const firstArena = 32 << 20
		limit.Bytes = max(firstArena, limit.Bytes-field(read(root, "proc/self/status"), limit.counter)<<10)
		limits = append(limits, limit.Budget)
	}
	return limits
}

// A hardLimit makes an allocation fail, which ends a Go program at once.
type hardLimit struct {
	Budget
	// counter names what is counted against it, in /proc/self/status.
	counter string
}

func hardLimits() (limits []hardLimit) {
	for _, l := range [...]struct {
		resource        int
		source, counter string
	}{{syscall.RLIMIT_AS, "ulimit -v", "VmSize:"}, {syscall.RLIMIT_DATA, "ulimit -d", "VmData:"}} {
		var limit syscall.Rlimit
		if syscall.Getrlimit(l.resource, &limit) == nil && limit.Cur < math.MaxInt64 {
			limits = append(limits, hardLimit{Budget{int64(limit.Cur), l.source}, l.counter})
		}
	}
	return limits
}

// machineLimits returns the free memory, and the limit of each control group that the
// process is in, in either version.
func machineLimits(root fs.FS) (limits []Budget) {
	machine := read(root, "proc/meminfo")
	if free := field(machine, "MemAvailable:") + field(machine, "SwapFree:"); strings.Contains(machine, "MemAvailable:") {
		limits = append(limits, Budget{free << 10, "the machine's free memory"})
	}
	for line := range strings.Lines(read(root, "proc/self/cgroup")) {
		_, line, _ = strings.Cut(strings.TrimSpace(line), ":")
		controllers, group, _ := strings.Cut(line, ":")
		mount, file := "sys/fs/cgroup", "memory.max"
		if strings.Contains(controllers, "memory") {
			mount, file = "sys/fs/cgroup/memory", "memory.limit_in_bytes"
		} else if controllers != "" {
			continue
		}
		for group = path.Clean("/" + group); ; group = path.Dir(group) {
			if bytes := field(read(root, path.Join(mount, group, file)), ""); bytes > 0 {
				limits = append(limits, Budget{bytes, "the control group's limit"})
			}
			if group == "/" {
				break
			}
		}
	}
	return limits
}

// read returns "" for a file that the system does not have.
func read(root fs.FS, name string) string {
	data, _ := fs.ReadFile(root, name)
	return string(data)
}

// field returns the number after a label, or 0.
func field(text, label string) int64 {
	_, rest, _ := strings.Cut(text, label)
	for word := range strings.FieldsSeq(rest) {
		value, _ := strconv.ParseInt(word, 10, 64)
		return value
	}
	return 0
}
