package memory

import "golang.org/x/sys/unix"

func systemLimits() []Budget {
	bytes, err := unix.SysctlUint64("hw.memsize")
	if err != nil {
		return nil
	}
	return []Budget{{int64(bytes), "the machine's memory"}}
}
