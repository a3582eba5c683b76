package localpg

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/user"
	"strconv"
	"syscall"
)

// prepareCluster makes the cluster folder if need be, and returns whom to run PostgreSQL as: nil for this
// process's own user. PostgreSQL refuses to run as root, so root uses the folder's owner. That way a cluster
// made as nobody still starts after a postgres user has been added.
func (f folder) prepareCluster() (*syscall.Credential, error) {
	if err := os.Mkdir(f.cluster(), 0o700); err != nil && !errors.Is(err, fs.ErrExist) {
		return nil, err
	}
	info, err := os.Stat(f.cluster())
	if err != nil {
		return nil, err
	}
	// This mode is all that keeps other users out, and a careless copy loses it.
	if info.Mode().Perm() != 0o700 {
		return nil, fmt.Errorf("only its owner may enter the cluster folder; run `chmod 700 %q`", f.cluster())
	}
	if os.Geteuid() != 0 {
		return nil, nil
	}
	if owner := info.Sys().(*syscall.Stat_t); owner.Uid != 0 {
		return &syscall.Credential{Uid: owner.Uid, Gid: owner.Gid}, nil
	}

	name, account, err := unprivilegedAccount()
	if err != nil {
		return nil, err
	}
	if _, err := os.Lstat(f.data()); err == nil {
		return nil, fmt.Errorf("the cluster belongs to root, as whom PostgreSQL will not run; run `chown -R %s: %q`", name, f.cluster())
	}
	if err := os.Lchown(f.cluster(), int(account.Uid), int(account.Gid)); err != nil {
		return nil, fmt.Errorf("give the cluster to the user %s: %w; run seatledger as a user other than root", name, err)
	}
	return account, nil
}

func unprivilegedAccount() (string, *syscall.Credential, error) {
	for _, name := range []string{"postgres", "nobody"} {
		u, err := user.Lookup(name)
		if err != nil {
			continue
		}
		// Signed, because nobody is -2 on macOS.
		uid, uidErr := strconv.ParseInt(u.Uid, 10, 64)
		gid, gidErr := strconv.ParseInt(u.Gid, 10, 64)
		if uidErr == nil && gidErr == nil && uid != 0 {
			return name, &syscall.Credential{Uid: uint32(uid), Gid: uint32(gid)}, nil
		}
	}
	return "", nil, errors.New("PostgreSQL will not run as root, and there is no user postgres or nobody; add one with `useradd --system postgres`")
}
