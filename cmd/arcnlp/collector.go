package main

import (
	"os"
	"runtime/debug"
)

// tuneCollector leaves the garbage collector alone if the user has set it.
func tuneCollector() {
	if os.Getenv("GOGC") == "" {
		debug.SetGCPercent(100)
	}
}
