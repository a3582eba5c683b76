package localpg

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/seatledger/seatledger/internal/datadir"
)

// initialize builds the data folder under another name and renames it when it is whole, so that an
// interruption leaves only a draft, which the next attempt discards.
func (l *launcher) initialize(ctx context.Context) error {
	if err := l.cluster.RemoveAll(draftName); err != nil {
		return fmt.Errorf("discard a half-made cluster: %w", err)
	}
	if err := l.draft(ctx); err != nil {
		return fmt.Errorf("create the cluster: %w", cmp.Or(ctx.Err(), err))
	}
	if err := l.cluster.Rename(draftName, dataName); err != nil {
		return err
	}
	return errors.Join(datadir.Sync(l.cluster.Name()), datadir.Sync(filepath.Dir(l.cluster.Name())))
}

func (l *launcher) draft(ctx context.Context) error {
	// No password: whoever can reach the socket can read the data files beside it.
	initdb := l.command(ctx, "initdb", "--pgdata", l.path(draftName), "--username", superuser,
		"--encoding=UTF8", "--locale=C", "--auth-local=trust", "--auth-host=reject", "--no-instructions")
	if err := run(initdb); err != nil {
		return err
	}

	single := l.command(ctx, "postgres", "--single", "-D", l.path(draftName), "-c", "exit_on_error=on", "postgres")
	single.Stdin = strings.NewReader("CREATE DATABASE " + database + "\n")
	if err := run(single); err != nil {
		return err
	}

	conf, err := l.cluster.OpenFile(filepath.Join(draftName, "postgresql.conf"), os.O_WRONLY|os.O_APPEND, 0)
	if err != nil {
		return err
	}
	_, err = conf.WriteString(defaults)
	return errors.Join(err, conf.Sync(), conf.Close())
}
