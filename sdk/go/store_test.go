package seatledger

import (
	"os"
	"path/filepath"
	"sync"
	"testing"
	"time"
)

func openStore(t *testing.T, dir string) *store {
	t.Helper()
	st, err := newStore(filepath.Join(dir, "test.store"), derive("machine", "test"))
	if err != nil {
		t.Fatal(err)
	}
	return st
}

func patiently() time.Time { return time.Now().Add(time.Minute) }

func TestRacingCopiesLoseNoUpdate(t *testing.T) {
	dir := t.TempDir()
	var copies sync.WaitGroup
	for range 20 {
		st := openStore(t, dir)
		copies.Add(1)
		go func() {
			defer copies.Done()
			st.update(patiently(), func(s *state) { s.Offset++ })
		}()
	}
	copies.Wait()
	if got := openStore(t, dir).read().Offset; got != 20 {
		t.Errorf("%d of 20 updates were kept", got)
	}
}

func TestAnUnsavedStateLastsUntilAnotherCopyWrites(t *testing.T) {
	dir := t.TempDir()
	st := openStore(t, dir)
	unlock, err := lock(st.path+".lock", patiently())
	if err != nil {
		t.Fatal(err)
	}
	st.update(time.Now(), func(s *state) { s.Key = "UNSAVED" })
	unlock()
	if mine, theirs := st.read().Key, openStore(t, dir).read().Key; mine != "UNSAVED" || theirs != "" {
		t.Errorf("without the lock, this copy reads %q and another %q", mine, theirs)
	}
	openStore(t, dir).update(patiently(), func(s *state) { s.Key = "SAVED" })
	if got := st.read().Key; got != "SAVED" {
		t.Errorf("read %q after another copy wrote", got)
	}
}

func TestADamagedRandomIDIsReplacedOnce(t *testing.T) {
	path := filepath.Join(t.TempDir(), "machine-id")
	if err := os.WriteFile(path, nil, 0o600); err != nil {
		t.Fatal(err)
	}
	if first, second := storedID(path), storedID(path); first == "" || first != second {
		t.Errorf("got %q and then %q", first, second)
	}
}
