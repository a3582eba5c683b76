package localpg

import (
	"cmp"
	"context"
	"fmt"
	"io/fs"
	"log/slog"
	"net/http"
	"os"
	"path/filepath"
	"runtime"
	"time"

	embeddedpostgres "github.com/fergusstrange/embedded-postgres/v2"

	"github.com/seatledger/seatledger/internal/datadir"
)

const (
	mirrorVariable = "SEATLEDGER_POSTGRES_MIRROR"
	newestMajor    = 18
)

// releases are pinned by checksum in embedded-postgres, so a mirror need not be trusted.
var releases = map[int]embeddedpostgres.PostgresVersion{
	15: embeddedpostgres.V15,
	16: embeddedpostgres.V16,
	17: embeddedpostgres.V17,
	18: embeddedpostgres.V18,
}

// rootCache stands in for root's own cache folder, which the user PostgreSQL runs as cannot enter.
var rootCache = "/var/cache/seatledger"

// download returns the programs of a major version, or given 0 the newest, fetching them only once.
func download(ctx context.Context, major int, log *slog.Logger) (string, error) {
	release, ok := releases[cmp.Or(major, newestMajor)]
	if !ok {
		return "", fmt.Errorf("this seatledger knows of no download for version %d", major)
	}
	request := embeddedpostgres.BinaryRequest{Version: release, GOOS: runtime.GOOS, GOARCH: runtime.GOARCH}
	provider := embeddedpostgres.DownloadProvider{
		BaseURL: os.Getenv(mirrorVariable),
		Client:  &http.Client{Timeout: 15 * time.Minute}, // The default two are too few on a slow line.
		Offline: true,
	}
	root := os.Geteuid() == 0
	if root {
		provider.CacheDir = rootCache
		if err := datadir.Create(rootCache); err != nil {
			return "", err
		}
	}

	got, err := provider.Acquire(ctx, request)
	if err != nil {
		log.Info("downloading PostgreSQL, which is not installed", "version", release)
		provider.Offline = false
		if got, err = provider.Acquire(ctx, request); err != nil {
			return "", err
		}
	}
	// The lease guards only against embeddedpostgres.PruneCache, and could not last as long as the postmaster.
	defer func() { _ = got.Release() }()

	if root {
		if err := openToAll(filepath.Dir(got.Dir)); err != nil {
			return "", err
		}
	}
	// Running it shows up a missing system library now, while the advice is to install a package.
	downloaded, err := inspect(ctx, filepath.Join(got.Dir, "bin"))
	return downloaded.bin, err
}

// openToAll is chmod -R a+rX, for a download, which is unpacked for its owner only.
func openToAll(dir string) error {
	return filepath.WalkDir(dir, func(path string, entry fs.DirEntry, err error) error {
		if err != nil || entry.Type() == fs.ModeSymlink {
			return err
		}
		info, err := entry.Info()
		if err != nil {
			return err
		}
		mode := fs.FileMode(0o644)
		if info.Mode()&0o100 != 0 {
			mode = 0o755
		}
		if info.Mode().Perm() == mode {
			return nil
		}
		return os.Chmod(path, mode)
	})
}
