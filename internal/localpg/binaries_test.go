package localpg

import (
	"io"
	"io/fs"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// fakeInstallation makes a folder of programs that can only print their version.
func fakeInstallation(t *testing.T, version string) string {
	t.Helper()
	dir, err := filepath.EvalSymlinks(t.TempDir())
	require.NoError(t, err)
	for _, name := range []string{"postgres", "initdb"} {
		script := "#!/bin/sh\necho '" + name + " (PostgreSQL) " + version + "'\n"
		require.NoError(t, os.WriteFile(filepath.Join(dir, name), []byte(script), 0o700))
	}
	return dir
}

// hideInstalled leaves only the PATH given, and an empty download cache.
func hideInstalled(t *testing.T, path string) {
	locations, cache := packagedLocations, rootCache
	t.Cleanup(func() { packagedLocations, rootCache = locations, cache })
	packagedLocations, rootCache = nil, t.TempDir()
	t.Setenv("HOME", rootCache)
	t.Setenv("XDG_CACHE_HOME", rootCache)
	t.Setenv("PATH", path)
	t.Setenv(binVariable, "")
}

func TestBinariesOrderOfPreference(t *testing.T) {
	v14, v15 := fakeInstallation(t, "14.9"), fakeInstallation(t, "15.1 (Debian)")
	v16, v17 := fakeInstallation(t, "16.2"), fakeInstallation(t, "17beta1")
	hideInstalled(t, v14)
	packagedLocations = []string{v16, v17}
	expect := func(want string) {
		t.Helper()
		got, err := Binaries(t.Context())
		require.NoError(t, err)
		assert.Equal(t, want, got)
	}

	expect(v17)
	t.Setenv("PATH", v14+":"+v15)
	expect(v15)
	got, err := findBinaries(t.Context(), 16, nil)
	require.NoError(t, err)
	assert.Equal(t, v16, got, "an existing cluster keeps its version")
	t.Setenv(binVariable, v16)
	expect(v16)

	t.Setenv(binVariable, v14)
	_, err = Binaries(t.Context())
	assert.ErrorContains(t, err, "names PostgreSQL 14")
	t.Setenv(binVariable, t.TempDir())
	_, err = Binaries(t.Context())
	assert.ErrorContains(t, err, "the folder that holds postgres and initdb")
}

func TestOpenNeedsTheVersionThatMadeTheCluster(t *testing.T) {
	hideInstalled(t, fakeInstallation(t, "15.1"))
	f := folder(t.TempDir())
	require.NoError(t, os.MkdirAll(f.data(), 0o700))
	require.NoError(t, os.WriteFile(filepath.Join(f.data(), "PG_VERSION"), []byte("99\n"), 0o600))

	_, err := Open(t.Context(), string(f), Options{})
	assert.ErrorContains(t, err, "PostgreSQL 99 (the version that made this cluster) is not installed")
}

func TestATamperedDownloadIsRefusedWithAdvice(t *testing.T) {
	hideInstalled(t, "")
	mirror := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		assert.Contains(t, r.URL.Path, string(releases[newestMajor]))
		_, _ = io.WriteString(w, "not PostgreSQL")
	}))
	defer mirror.Close()
	t.Setenv(mirrorVariable, mirror.URL)

	_, err := Binaries(t.Context())
	assert.ErrorContains(t, err, "SHA-256 mismatch")
	assert.ErrorContains(t, err, "install it ")
}

func TestADownloadIsOpenedToOtherUsers(t *testing.T) {
	dir := fakeInstallation(t, "15.1")
	require.NoError(t, os.WriteFile(filepath.Join(dir, "README"), nil, 0o600))
	require.NoError(t, openToAll(dir))
	for name, want := range map[string]fs.FileMode{".": 0o755, "postgres": 0o755, "README": 0o644} {
		info, err := os.Stat(filepath.Join(dir, name))
		require.NoError(t, err)
		assert.Equal(t, want, info.Mode().Perm(), name)
	}
}

func TestInstallAdvice(t *testing.T) {
	for _, c := range []struct {
		goos, osRelease string
		major           int
		want            string
	}{
		{"darwin", "", 16, "`brew install postgresql@16`"},
		{"linux", "NAME=Debian\nID=debian\n", 0, "`sudo apt-get install postgresql`"},
		{"linux", "ID=pop\nID_LIKE=\"ubuntu debian\"\n", 15, "`sudo apt-get install postgresql-15`"},
		{"linux", "ID_LIKE=\"rhel centos fedora\"\nID=\"rocky\"\n", 0, "`sudo dnf module install postgresql:16/server`"},
		{"linux", "", 0, "postgresql.org/download"},
	} {
		assert.Contains(t, installAdvice(c.goos, c.osRelease, c.major), c.want)
	}
}
