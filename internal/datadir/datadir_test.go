package datadir

import (
	"io/fs"
	"os"
	"path/filepath"
	"syscall"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func modeOf(t *testing.T, path string) fs.FileMode {
	t.Helper()
	info, err := os.Stat(path)
	require.NoError(t, err)
	return info.Mode().Perm()
}

func TestDefault(t *testing.T) {
	t.Setenv("HOME", "/home/ann")
	for _, c := range []struct {
		goos      string
		uid       int
		xdg, want string
	}{
		{"linux", 0, "/xdg", "/var/lib/seatledger"},
		{"linux", 1000, "/xdg", "/xdg/seatledger"},
		{"linux", 1000, "", "/home/ann/.local/share/seatledger"},
		{"linux", 1000, "relative", "/home/ann/.local/share/seatledger"},
		{"darwin", 501, "", "/home/ann/Library/Application Support/seatledger"},
	} {
		t.Setenv("XDG_DATA_HOME", c.xdg)
		got, err := defaultFor(c.goos, c.uid)
		require.NoError(t, err)
		assert.Equal(t, c.want, got)
	}

	t.Setenv("HOME", "")
	_, err := defaultFor("linux", 1000)
	assert.ErrorContains(t, err, "--data-dir")
}

func TestCreateSetsTheModesOfNewFoldersOnly(t *testing.T) {
	defer syscall.Umask(syscall.Umask(0o077))
	old := t.TempDir()
	require.NoError(t, Create(filepath.Join(old, "a", "b")))

	want := fs.FileMode(0o700)
	if os.Geteuid() == 0 {
		want = 0o711
	}
	assert.Equal(t, want, modeOf(t, filepath.Join(old, "a")))
	assert.Equal(t, want, modeOf(t, filepath.Join(old, "a", "b")))
	assert.Equal(t, fs.FileMode(0o700), modeOf(t, old))
}

func TestCreateRefusesAFile(t *testing.T) {
	path := filepath.Join(t.TempDir(), "file")
	require.NoError(t, os.WriteFile(path, nil, 0o600))
	assert.ErrorContains(t, Create(path), "is not a folder")
}
