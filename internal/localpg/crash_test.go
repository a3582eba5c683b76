package localpg

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

const holdVariable = "LOCALPG_TEST_HOLD"

// TestMain lets the test binary stand in for another seatledger process, which keeps a folder open until its
// input ends.
func TestMain(m *testing.M) {
	dir := os.Getenv(holdVariable)
	if dir == "" {
		// Should a test ever find nothing installed, it fails rather than download.
		_ = os.Setenv(mirrorVariable, "none://")
		os.Exit(m.Run())
	}
	s, err := Open(context.Background(), dir, Options{})
	if err == nil {
		fmt.Println("open")
		_, _ = io.Copy(io.Discard, os.Stdin)
		err = s.Close()
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
}

type holder struct {
	*exec.Cmd
	input  io.Closer
	output *bufio.Reader
}

func startHolder(t *testing.T, dir string) holder {
	t.Helper()
	cmd := exec.Command(os.Args[0])
	cmd.Env, cmd.Stderr = append(os.Environ(), holdVariable+"="+dir), os.Stderr
	input, err := cmd.StdinPipe()
	require.NoError(t, err)
	output, err := cmd.StdoutPipe()
	require.NoError(t, err)
	require.NoError(t, cmd.Start())
	h := holder{cmd, input, bufio.NewReader(output)}
	t.Cleanup(func() { _ = h.finish() })
	return h
}

func (h holder) awaitOpen(t *testing.T) {
	t.Helper()
	_, err := h.output.ReadString('\n')
	require.NoError(t, err)
}

func (h holder) finish() error {
	_ = h.input.Close()
	return h.Wait()
}

func (h holder) kill(t *testing.T) {
	t.Helper()
	require.NoError(t, h.Process.Kill())
	require.Error(t, h.Wait())
}

// killPostmaster kills the one that s started, leaving its lock files and its backends behind.
func killPostmaster(t *testing.T, s *Server) {
	t.Helper()
	require.NoError(t, s.child.process.Kill())
	<-s.child.done
}

func TestCrashes(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	pidPath := filepath.Join(folder(dir).data(), pidName)

	t.Run("initdb outlives the process that started it", func(t *testing.T) {
		h := startHolder(t, dir)
		awaitDraft(t, dir)
		h.kill(t)
		execute(t, mustOpen(t, dir), "CREATE TABLE kept (n int)")
	})

	t.Run("the process that started it closes first", func(t *testing.T) {
		h := startHolder(t, dir)
		h.awaitOpen(t)
		s := mustOpen(t, dir)
		require.NoError(t, h.finish())
		execute(t, s, "SELECT")
		require.NoError(t, s.Close())
		requireStopped(t, dir)
	})

	t.Run("the process that started it is killed", func(t *testing.T) {
		h := startHolder(t, dir)
		h.awaitOpen(t)
		pid := folder(dir).postmasterPID()
		h.kill(t)

		s := mustOpen(t, dir)
		assert.Equal(t, pid, s.folder.postmasterPID())
		require.NoError(t, s.Close())
		requireStopped(t, dir)
	})

	t.Run("the postmaster is killed and a busy backend lingers", func(t *testing.T) {
		s := mustOpen(t, dir)
		execute(t, s, "INSERT INTO kept VALUES (1)")
		busy := connect(t, s).PgConn().Exec(t.Context(),
			"DO $$ BEGIN WHILE clock_timestamp() < now() + '1 s' LOOP END LOOP; END $$")
		require.Eventually(t, func() bool {
			return query(t, s, "SELECT count(*)::text FROM pg_stat_activity WHERE query LIKE 'DO%'") == "1"
		}, 5*time.Second, pollInterval)
		killPostmaster(t, s)

		assert.Equal(t, "1", query(t, mustOpen(t, dir), "SELECT n::text FROM kept"))
		_ = busy.Close()
	})

	t.Run("the stale process id now belongs to a bystander", func(t *testing.T) {
		s := mustOpen(t, dir)
		killPostmaster(t, s)

		// PostgreSQL itself would take a process of its own user for a running postmaster.
		account, err := s.folder.prepareCluster()
		require.NoError(t, err)
		bystander := exec.Command("sleep", "60")
		bystander.SysProcAttr = &syscall.SysProcAttr{Credential: account}
		require.NoError(t, bystander.Start())
		for _, path := range []string{pidPath, filepath.Join(s.folder.cluster(), socketName+".lock")} {
			text, err := os.ReadFile(path)
			require.NoError(t, err)
			_, rest, _ := strings.Cut(string(text), "\n")
			require.NoError(t, os.WriteFile(path, []byte(strconv.Itoa(bystander.Process.Pid)+"\n"+rest), 0o600))
		}

		require.NoError(t, s.Close())
		require.NoError(t, mustOpen(t, dir).Close())

		require.NoError(t, bystander.Process.Kill())
		assert.EqualError(t, bystander.Wait(), "signal: killed", "nothing interrupted it before")
	})

	t.Run("a power cut leaves postmaster.pid empty", func(t *testing.T) {
		require.NoError(t, os.WriteFile(pidPath, nil, 0o600))
		mustOpen(t, dir)
	})
}

func awaitDraft(t *testing.T, dir string) {
	assert.Eventually(t, func() bool {
		_, err := os.Stat(filepath.Join(folder(dir).cluster(), draftName, "PG_VERSION"))
		return err == nil
	}, time.Minute, time.Millisecond)
}

func TestOpenAfterACancelledInitdb(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	ctx, cancel := context.WithCancel(t.Context())
	go func() {
		awaitDraft(t, dir)
		cancel()
	}()

	_, err := Open(ctx, dir, Options{})
	require.ErrorIs(t, err, context.Canceled)
	require.NoDirExists(t, folder(dir).data())
	mustOpen(t, dir)
}

func TestTheLockFileOfAServerRunByHandIsKept(t *testing.T) {
	t.Parallel()
	for text, foreign := range map[string]bool{
		"":                                      false,
		"7\n/d\n1\n5432\n\n":                    false,
		"7\n/d\n1\n5432\n..\n\n":                false,
		"7\n/d\n1\n5432\n/run/postgresql\n\n":   true,
		"7\n/d\n1\n5432\n\nlocalhost\n":         true,
		"-7\n/d\n1\n5432\n\n\n  5432001    9\n": true,
	} {
		assert.Equal(t, foreign, parsePIDFile([]byte(text)).foreign(), "%q", text)
	}
}
