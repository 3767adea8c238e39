//go:build !linux

package memory

// Supervise does nothing where the system does not enforce limits on addresses.
func Supervise() (code int, done bool) { return 0, false }

// Supervised reports whether another process passes the user's signals on, which may then come twice.
func Supervised() bool { return false }
