package memory

import (
	"bufio"
	"fmt"
	"io"
	"os"
	"os/exec"
	"os/signal"
	"runtime"
	"strings"
	"syscall"
)

// childMark is the environment variable by which the child knows itself.
const childMark = "ARCNLP_SUPERVISED"

// Supervised reports whether another process passes the user's signals on, which may then come twice.
func Supervised() bool { return os.Getenv(childMark) != "" }

// Supervise runs the command again as a child, if the process has a hard limit, and
// returns its exit code. No budget can foresee how the heap's addresses will be broken
// up, and the Go runtime answers a failed allocation with a dump of its stacks. Only
// another process can put a refusal in that dump's place.
func Supervise() (code int, done bool) {
	limits := hardLimits()
	if len(limits) == 0 || Supervised() {
		return 0, false
	}
	runtime.LockOSThread() // the child is killed when the thread that started it ends
	child := &exec.Cmd{
		Path: "/proc/self/exe", Args: os.Args, Stdin: os.Stdin, Stdout: os.Stdout,
		Env:         append(os.Environ(), childMark+"=1"),
		SysProcAttr: &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL},
	}
	signals := make(chan os.Signal, 2)
	signal.Notify(signals, os.Interrupt, syscall.SIGTERM)
	defer signal.Stop(signals)
	messages, err := child.StderrPipe()
	if err != nil || child.Start() != nil {
		return 0, false
	}
	go func() {
		for _, passed := range []os.Signal{syscall.SIGTERM, os.Kill} {
			<-signals
			_ = child.Process.Signal(passed) // it may have ended
		}
	}()
	need, starved := relay(os.Stderr, messages)
	_ = child.Wait() // the state says how it ended
	if starved {
		const exitError = 2
		fmt.Fprintf(os.Stderr, "arcnlp: not enough memory: the job needs %s, and %s, the Go runtime's reserve included\n", need, allowances(limits))
		return exitError, true
	}
	if status, ok := child.ProcessState.Sys().(syscall.WaitStatus); ok && status.Signaled() {
		const bySignal = 128 // as a shell reports it
		return bySignal + int(status.Signal()), true
	}
	return child.ProcessState.ExitCode(), true
}

// allowances names every limit, since the runtime does not say which one it met.
func allowances(limits []hardLimit) string {
	phrases := make([]string, len(limits))
	for k, limit := range limits {
		phrases[k] = limit.Source + " allows " + Size(limit.Bytes)
	}
	return strings.Join(phrases, " and ")
}

// relay copies messages up to the runtime's first word of a failed allocation, and
// returns what that says of the need.
func relay(to io.Writer, from io.Reader) (need string, starved bool) {
	need = "more"
	for lines := bufio.NewReader(from); ; {
		line, err := lines.ReadString('\n')
		if strings.HasPrefix(line, "SIGSEGV") || strings.HasPrefix(line, "fatal error: unexpected signal") {
			// The runtime does not check every allocation of its own, and then faults in its own code.
			rest, _ := io.ReadAll(lines) // what was read is all there is
			line, err = line+string(rest), io.EOF
			starved = starved || strings.Contains(line, "addr=0x0") && !strings.Contains(line, "cgo execution")
		}
		var block, used int64
		if n, _ := fmt.Sscanf(line, "runtime: out of memory: cannot allocate %d-byte block (%d in use)", &block, &used); n == 2 {
			need = fmt.Sprintf("%s on top of the %s that it holds", Size(block), Size(used))
		}
		if starved = starved || isStarvation(line); !starved {
			_, _ = io.WriteString(to, line) // there is nowhere else to say that it failed
		}
		if err != nil {
			return need, starved
		}
	}
}

func isStarvation(line string) bool {
	if !strings.HasPrefix(line, "runtime") && !strings.HasPrefix(line, "fatal error: ") {
		return false
	}
	for _, words := range [...]string{"out of memory", "allocate", "failed to reserve", "pthread_create failed", "failed to create new OS thread"} {
		if strings.Contains(line, words) {
			return true
		}
	}
	return false
}
