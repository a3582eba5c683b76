package localpg

import (
	"cmp"
	"context"
	"fmt"
	"log/slog"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"slices"
	"strconv"
)

const (
	oldestMajor = 15
	binVariable = "SEATLEDGER_POSTGRES_BIN"
)

// packagedLocations are where packages put the server, mostly off the PATH.
var packagedLocations = []string{
	"/usr/lib/postgresql/*/bin",                          // Debian, Ubuntu
	"/usr/pgsql-*/bin",                                   // RHEL, Fedora
	"/usr/libexec/postgresql*",                           // Alpine
	"/usr/local/pgsql/bin",                               // Built from source
	"/opt/homebrew/opt/postgresql*/bin",                  // Homebrew, Apple silicon
	"/usr/local/opt/postgresql*/bin",                     // Homebrew, Intel
	"/home/linuxbrew/.linuxbrew/opt/postgresql*/bin",     // Homebrew, Linux
	"/Applications/Postgres.app/Contents/Versions/*/bin", // Postgres.app
}

var versionPattern = regexp.MustCompile(`\(PostgreSQL\) (\d+)`)

// Binaries returns the folder of PostgreSQL programs that a new cluster would use: the one named by
// SEATLEDGER_POSTGRES_BIN, else the first on the PATH, else the newest that a package installed. If none is
// version 15 or newer, it downloads them, from SEATLEDGER_POSTGRES_MIRROR if that is set.
func Binaries(ctx context.Context) (binDir string, err error) {
	return findBinaries(ctx, 0, slog.New(slog.DiscardHandler))
}

// findBinaries looks for the given major version or, given 0, for any that is supported.
func findBinaries(ctx context.Context, major int, log *slog.Logger) (string, error) {
	wanted := fmt.Sprintf("PostgreSQL %d or newer", oldestMajor)
	if major != 0 {
		wanted = fmt.Sprintf("PostgreSQL %d (the version that made this cluster)", major)
	}
	suits := func(i installation) bool { return i.major == major || (major == 0 && i.major >= oldestMajor) }

	// A choice made by name is never passed over in silence.
	if dir := os.Getenv(binVariable); dir != "" {
		named, err := inspect(ctx, dir)
		if err != nil {
			return "", fmt.Errorf("%s: %w; set it to the folder that holds postgres and initdb", binVariable, err)
		}
		if !suits(named) {
			return "", fmt.Errorf("%s names PostgreSQL %d; unset it, or point it at %s", binVariable, named.major, wanted)
		}
		return named.bin, nil
	}

	found := installed(ctx)
	if i := slices.IndexFunc(found, suits); i >= 0 {
		return found[i].bin, nil
	}
	if err := ctx.Err(); err != nil {
		return "", err
	}
	bin, err := download(ctx, major, log)
	if err != nil {
		osRelease, _ := os.ReadFile("/etc/os-release")
		return "", fmt.Errorf("%s is not installed, and downloading it failed: %w\n%s, or set %s, or pass --database-url",
			wanted, err, installAdvice(runtime.GOOS, string(osRelease), major), binVariable)
	}
	return bin, nil
}

type installation struct {
	bin   string
	major int
}

// installed lists the installations that work, in order of preference.
func installed(ctx context.Context) []installation {
	var onPath, packaged []installation
	for _, dir := range filepath.SplitList(os.Getenv("PATH")) {
		if !filepath.IsAbs(dir) {
			continue // Like exec.LookPath, run nothing out of the working folder.
		}
		if i, err := inspect(ctx, dir); err == nil {
			onPath = append(onPath, i)
		}
	}
	for _, pattern := range packagedLocations {
		dirs, _ := filepath.Glob(pattern)
		for _, dir := range dirs {
			if i, err := inspect(ctx, dir); err == nil {
				packaged = append(packaged, i)
			}
		}
	}
	slices.SortStableFunc(packaged, func(a, b installation) int { return cmp.Compare(b.major, a.major) })
	return append(onPath, packaged...)
}

func inspect(ctx context.Context, dir string) (installation, error) {
	postgres, err := filepath.Abs(filepath.Join(dir, "postgres"))
	if err != nil {
		return installation{}, err
	}
	// The other programs are beside the real file, not always beside a link to it.
	if postgres, err = filepath.EvalSymlinks(postgres); err != nil {
		return installation{}, err
	}
	bin := filepath.Dir(postgres)
	if _, err := os.Stat(filepath.Join(bin, "initdb")); err != nil {
		return installation{}, err
	}
	output, err := exec.CommandContext(ctx, postgres, "--version").CombinedOutput()
	if err != nil {
		return installation{}, fmt.Errorf("%s --version: %w: %q", postgres, err, output)
	}
	match := versionPattern.FindSubmatch(output)
	if match == nil {
		return installation{}, fmt.Errorf("%s --version printed %q", postgres, output)
	}
	major, err := strconv.Atoi(string(match[1]))
	return installation{bin: bin, major: major}, err
}
