//go:build sdk && unix

package conformance

import (
	"bufio"
	"encoding/json"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// app is a running driver. It reads one JSON object a line, whose "do" names the call, and answers each with a line.
//
//	new: url, tenant, product, jwks, state_dir, and optionally device, released_at, proxy, ca, machine_id → device, or error
//	clock: offset, the seconds by which to shift the SDK's wall clock
//	activate: key; start_trial; status; consume: meter, amount; deactivate; borrow: seconds; install_token: token → a status
//	hold; hold_with_failing_callback → the first status
//	changes → changes, the statuses passed to the callback so far
//	release closes the hold
//	offline_request: key → code
//
// machine_id stands in for the system's, and "" means that it has none. The driver exits at the end of its input.
type app struct {
	t      *testing.T
	device string

	cmd    *exec.Cmd
	input  io.WriteCloser
	output *os.File
	lines  *bufio.Reader
	log    string
	exited chan struct{}
}

func startApp(t *testing.T, driver program) *app {
	t.Helper()
	a := &app{t: t, cmd: driver.command(), log: filepath.Join(t.TempDir(), "stderr"), exited: make(chan struct{})}
	log, err := os.Create(a.log)
	require.NoError(t, err)
	output, written, err := os.Pipe()
	require.NoError(t, err)
	a.output, a.lines, a.cmd.Stdout, a.cmd.Stderr = output, bufio.NewReader(output), written, log
	a.input, err = a.cmd.StdinPipe()
	require.NoError(t, err)
	require.NoError(t, a.cmd.Start())
	_, _ = written.Close(), log.Close()
	go func() {
		_ = a.cmd.Wait() // The exit code tells.
		close(a.exited)
	}()
	t.Cleanup(func() {
		a.kill()
		_ = output.Close()
	})
	return a
}

func (a *app) stderr() string {
	text, _ := os.ReadFile(a.log)
	return string(text)
}

// send does not wait for the answer, so that several apps can be at work at once.
func (a *app) send(do string, fields object) {
	a.t.Helper()
	require.NoError(a.t, json.NewEncoder(a.input).Encode(merged(fields, object{"do": do})), a.stderr())
}

func (a *app) receive(answer any) {
	a.t.Helper()
	require.NoError(a.t, a.output.SetReadDeadline(time.Now().Add(patience)))
	line, err := a.lines.ReadBytes('\n')
	require.NoError(a.t, err, "the driver did not answer\n%s", a.stderr())
	require.NoError(a.t, json.Unmarshal(line, answer), "%s", line)
}

func (a *app) receiveStatus() status {
	a.t.Helper()
	s := status{t: a.t}
	a.receive(&s)
	return s
}

func (a *app) call(do string, fields object) status {
	a.t.Helper()
	a.send(do, fields)
	return a.receiveStatus()
}

// made is the answer to "new".
type made struct{ Device, Error string }

func (a *app) newClient(config object) (m made) {
	a.t.Helper()
	a.send("new", config)
	a.receive(&m)
	a.device = m.Device
	return m
}

func (a *app) activate(key string) status    { return a.call("activate", object{"key": key}) }
func (a *app) status() status                { return a.call("status", nil) }
func (a *app) hold() status                  { return a.call("hold", nil) }
func (a *app) release()                      { a.call("release", nil) }
func (a *app) deactivate() status            { return a.call("deactivate", nil) }
func (a *app) install(token string) status   { return a.call("install_token", object{"token": token}) }
func (a *app) borrow(d time.Duration) status { return a.call("borrow", object{"seconds": d.Seconds()}) }
func (a *app) shiftClock(d time.Duration)    { a.call("clock", object{"offset": d.Seconds()}) }

func (a *app) consume(meter string, amount int) status {
	return a.call("consume", object{"meter": meter, "amount": amount})
}

func (a *app) offlineRequest(key string) string {
	var answer struct{ Code string }
	a.send("offline_request", object{"key": key})
	a.receive(&answer)
	return answer.Code
}

func (a *app) changes() []status {
	var answer struct{ Changes []status }
	a.send("changes", nil)
	a.receive(&answer)
	for i := range answer.Changes {
		answer.Changes[i].t = a.t
	}
	return answer.Changes
}

// awaitChange returns the latest change, once there is one and it is valid or not as wanted.
func (a *app) awaitChange(valid bool) (latest status) {
	a.t.Helper()
	await(a.t, "the callback is called", func() bool {
		changes := a.changes()
		if len(changes) == 0 {
			return false
		}
		latest = changes[len(changes)-1]
		return latest.Valid == valid
	})
	return latest
}

func (a *app) signal(signal syscall.Signal) { require.NoError(a.t, a.cmd.Process.Signal(signal)) }

func (a *app) kill() {
	_ = a.cmd.Process.Kill() // It may have exited.
	<-a.exited
}

// exit ends the driver's input, and expects a clean exit.
func (a *app) exit() {
	a.t.Helper()
	require.NoError(a.t, a.input.Close())
	select {
	case <-a.exited:
		assert.Zero(a.t, a.cmd.ProcessState.ExitCode(), a.stderr())
	case <-time.After(patience):
		require.FailNow(a.t, "the SDK keeps the app from exiting", a.stderr())
	}
}
