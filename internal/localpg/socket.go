package localpg

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/gofrs/flock"
	"github.com/jackc/pgx/v5/pgconn"
)

const (
	database  = "seatledger"
	superuser = "seatledger"

	port          = "5432" // With no TCP, it only names the socket.
	socketName    = ".s.PGSQL." + port
	socketSetting = ".."

	// longestSocketPath is macOS's limit. Linux allows four bytes more.
	longestSocketPath = 103

	connectTimeout = 5 * time.Second
)

// socket is how clients reach PostgreSQL. The socket itself is always in the cluster folder, where every
// process finds it, even one with a /tmp of its own. If clients cannot use that path, they get a short link.
type socket struct {
	dir   string
	links *flock.Flock // On the folder that holds the link, if there is one.
}

func newSocket(cluster string) (*socket, error) {
	// To libpq and pgx a comma separates hosts, however it is escaped.
	if len(filepath.Join(cluster, socketName)) <= longestSocketPath && !strings.Contains(cluster, ",") {
		return &socket{dir: cluster}, nil
	}

	// Not $TMPDIR, which may be the very path that is too long.
	links, err := os.MkdirTemp("/tmp", "seatledger-")
	if err != nil {
		return nil, fmt.Errorf("make a short link to the socket: %w; choose a data folder with a short path and no comma", err)
	}
	// systemd-tmpfiles does not clean up a folder that is locked.
	s := &socket{dir: filepath.Join(links, "postgres"), links: flock.New(links, flock.SetFlag(os.O_RDONLY))}
	if err := errors.Join(s.links.RLock(), os.Symlink(cluster, s.dir)); err != nil {
		return nil, errors.Join(fmt.Errorf("make a short link to the socket: %w", err), s.close())
	}
	return s, nil
}

func (s *socket) close() error {
	if s.links == nil {
		return nil
	}
	return errors.Join(os.RemoveAll(s.links.Path()), s.links.Unlock())
}

// url spells out the port and sslmode, or PGPORT and PGSSLMODE would supply them.
func (s *socket) url() string {
	host := strings.NewReplacer(
		"+", "%20", // libpq does not read a plus as a space.
		"%2F", "/",
	).Replace(url.QueryEscape(s.dir))
	return "postgres://" + superuser + "@/" + database + "?host=" + host + "&port=" + port + "&sslmode=disable"
}

// dial succeeds whenever the postmaster is there, even if it is still starting or already stopping.
func (s *socket) dial() (*net.UnixConn, error) {
	return net.DialUnix("unix", nil, &net.UnixAddr{Net: "unix", Name: filepath.Join(s.dir, socketName)})
}

func (s *socket) listening() bool {
	conn, err := s.dial()
	if err == nil {
		_ = conn.Close()
	}
	return err == nil
}

// ping succeeds when the database accepts connections.
func (s *socket) ping(ctx context.Context) error {
	ctx, cancel := context.WithTimeout(ctx, connectTimeout)
	defer cancel()
	conn, err := pgconn.Connect(ctx, s.url())
	if err != nil {
		return err
	}
	return conn.Close(ctx)
}
