package memory

import (
	"unsafe"

	"golang.org/x/sys/windows"
)

func systemLimits() []Budget {
	// This is MEMORYSTATUSEX. Its page file counts memory too, and obeys a job's limit.
	var status struct {
		length, load                                 uint32
		physical, freePhysical, pageFile, freeCommit uint64
		virtual, freeVirtual, extended               uint64
	}
	status.length = uint32(unsafe.Sizeof(status))
	ask := windows.NewLazySystemDLL("kernel32.dll").NewProc("GlobalMemoryStatusEx")
	if ask.Find() != nil {
		return nil
	}
	if ok, _, _ := ask.Call(uintptr(unsafe.Pointer(&status))); ok == 0 {
		return nil
	}
	return []Budget{{int64(status.freeCommit), "the machine's free memory"}}
}
