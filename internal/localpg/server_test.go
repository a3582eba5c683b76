package localpg

import (
	"context"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/seatledger/seatledger/internal/datadir"
)

func mustOpen(t *testing.T, dir string) *Server {
	t.Helper()
	s, err := Open(t.Context(), dir, Options{})
	require.NoError(t, err)
	t.Cleanup(func() { assert.NoError(t, s.Close()) })
	return s
}

func connect(t *testing.T, s *Server) *pgx.Conn {
	t.Helper()
	conn, err := pgx.Connect(t.Context(), s.URL())
	require.NoError(t, err)
	t.Cleanup(func() { _ = conn.Close(context.Background()) })
	return conn
}

func execute(t *testing.T, s *Server, sql string) {
	t.Helper()
	_, err := connect(t, s).Exec(t.Context(), sql)
	require.NoError(t, err)
}

func query(t *testing.T, s *Server, sql string) (value string) {
	t.Helper()
	require.NoError(t, connect(t, s).QueryRow(t.Context(), sql).Scan(&value))
	return value
}

func requireStopped(t *testing.T, dir string) {
	t.Helper()
	require.NoFileExists(t, filepath.Join(folder(dir).data(), pidName))
	require.Eventually(t, func() bool {
		lock, _ := folder(dir).lockProcesses()
		return lock != nil && lock.Close() == nil
	}, 5*time.Second, pollInterval)
}

func TestANewServer(t *testing.T) {
	t.Parallel()
	dataDir := filepath.Join(t.TempDir(), "data")
	dir := filepath.Join(dataDir, "postgres")
	s, err := Open(t.Context(), dir, Options{Settings: map[string]string{"work_mem": "7MB", "max_connections": "50"}})
	require.NoError(t, err)
	t.Cleanup(func() { assert.NoError(t, s.Close()) })

	t.Run("has the defaults and the caller's settings", func(t *testing.T) {
		for name, want := range map[string]string{
			"server_encoding": "UTF8", "fsync": "on", "synchronous_commit": "on", "shared_buffers": "256MB",
			"jit": "off", "is_superuser": "on", "work_mem": "7MB", "max_connections": "50",
		} {
			assert.Equal(t, want, query(t, s, "SHOW "+name), name)
		}
		assert.Equal(t, "seatledger C", query(t, s, "SELECT datname || ' ' || datcollate FROM pg_database WHERE datname = current_database()"))
	})

	t.Run("is private", func(t *testing.T) {
		assert.Empty(t, query(t, s, "SHOW listen_addresses"))
		info, err := os.Stat(s.socket.dir)
		require.NoError(t, err)
		assert.Equal(t, fs.FileMode(0o700), info.Mode().Perm())
	})

	t.Run("reads the secrets only if it runs as their owner", func(t *testing.T) {
		_, _, err := datadir.Secret(dataDir, "key", func() string { return "secret" })
		require.NoError(t, err)
		_, err = connect(t, s).Exec(t.Context(), "SELECT pg_read_file('../../../key')")
		if os.Geteuid() == 0 {
			assert.ErrorContains(t, err, "Permission denied")
		} else {
			assert.NoError(t, err)
		}
	})

	t.Run("is out of reach of Ctrl-C", func(t *testing.T) {
		group, err := syscall.Getpgid(s.folder.postmasterPID())
		require.NoError(t, err)
		assert.NotEqual(t, syscall.Getpgrp(), group)
	})

	t.Run("logs no statement or value", func(t *testing.T) {
		conn := connect(t, s)
		_, err := conn.Exec(t.Context(), "SELECT $1::text::int AS hidden", "hidden")
		require.Error(t, err)
		execute(t, s, "DO $$ BEGIN RAISE LOG 'marker'; END $$ -- hidden")
		require.Eventually(t, func() bool { return strings.Contains(s.folder.recentLog(), "marker") }, 5*time.Second, pollInterval)
		assert.NotContains(t, s.folder.recentLog(), "hidden")
	})

	t.Run("runs until the last Close, and keeps its data", func(t *testing.T) {
		second := mustOpen(t, dir)
		require.NoError(t, s.Close())
		require.NoError(t, s.Close())
		execute(t, second, "CREATE TABLE kept AS SELECT 'yes' AS answer")
		require.NoError(t, second.Close())
		requireStopped(t, dir)
		assert.Equal(t, "yes", query(t, mustOpen(t, dir), "SELECT answer FROM kept"))
	})
}

func TestAwkwardFolders(t *testing.T) {
	t.Parallel()
	for name, path := range map[string]string{
		"punctuation": `a b+c&d='e' "$f" 9%é`,
		"long":        strings.Repeat("long, ", 30) + "path",
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			// Unlike t.TempDir, this is short enough to leave room for a socket.
			parent, err := os.MkdirTemp("/tmp", "localpg")
			require.NoError(t, err)
			t.Cleanup(func() { assert.NoError(t, os.RemoveAll(parent)) })

			s := mustOpen(t, filepath.Join(parent, path))
			assert.Equal(t, "seatledger", query(t, s, "SELECT current_database()"))
			output, err := exec.Command(s.Tool("psql"), "-XAtc", "SELECT 42", s.URL()).CombinedOutput()
			require.NoError(t, err, "%s", output)
			assert.Equal(t, "42\n", string(output))

			info, err := os.Stat(parent)
			require.NoError(t, err)
			assert.Equal(t, fs.FileMode(0o700), info.Mode().Perm(), "a folder we did not make keeps its mode")

			require.NoError(t, s.Close())
			assert.Equal(t, name == "long", s.socket.links != nil)
			if s.socket.links != nil {
				assert.NoDirExists(t, s.socket.links.Path())
			}
			assert.DirExists(t, s.folder.data())
		})
	}
}

func TestOpenAndCloseRace(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	var wg sync.WaitGroup
	for i := range 8 {
		wg.Go(func() {
			for range 4 {
				s, err := Open(t.Context(), dir, Options{})
				if !assert.NoError(t, err) {
					return
				}
				assert.NoError(t, s.socket.ping(t.Context()))
				assert.NoError(t, s.Close())
				time.Sleep(time.Duration(i) * 20 * time.Millisecond)
			}
		})
	}
	wg.Wait()
	requireStopped(t, dir)
}

func TestBadSettings(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	for name, want := range map[string]string{
		"Unix-Socket-Directories":  "cannot be changed",
		"no_such_setting":          `unrecognized configuration parameter "no_such_setting"`,
		"shared_preload_libraries": `"missing"`,
	} {
		_, err := Open(t.Context(), dir, Options{Settings: map[string]string{name: "missing"}})
		assert.ErrorContains(t, err, want)
	}
	requireStopped(t, dir)
	mustOpen(t, dir)
}

func TestOpenRefusesAClusterThatOthersCanEnter(t *testing.T) {
	t.Parallel()
	f := folder(t.TempDir())
	require.NoError(t, os.Mkdir(f.cluster(), 0o700))
	require.NoError(t, os.Chmod(f.cluster(), 0o755))
	_, err := Open(t.Context(), string(f), Options{})
	assert.ErrorContains(t, err, "chmod 700")
}

func TestLogsOfPastWeeksAreRemoved(t *testing.T) {
	t.Parallel()
	cluster, err := os.OpenRoot(t.TempDir())
	require.NoError(t, err)
	defer func() { _ = cluster.Close() }()
	require.NoError(t, cluster.Mkdir(logName, 0o700))
	for name, days := range map[string]int{"log/postgresql-Mon.log": 7, "log/postgresql-Sun.log": 1} {
		require.NoError(t, cluster.WriteFile(name, nil, 0o600))
		require.NoError(t, cluster.Chtimes(name, time.Time{}, time.Now().AddDate(0, 0, -days)))
	}

	pruneLogs(cluster)

	left, err := fs.Glob(cluster.FS(), logFiles)
	require.NoError(t, err)
	assert.Equal(t, []string{"log/postgresql-Sun.log"}, left)
}
