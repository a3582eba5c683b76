//go:build sdk && unix

package conformance

import (
	"io/fs"
	"os"
	"path/filepath"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

var storeScenarios = []func(*scene){
	theStoreIsPrivate, aCorruptStoreCountsAsEmpty, aCopiedStoreIsUseless, anUnwritableStoreRefusesNothing,
	eachProductHasItsOwnStore, manyCopiesOfTheAppShareTheStore,
}

func (s *scene) storePath() string { return filepath.Join(s.stateDir, s.vendor.Slug+".app.store") }

func readFile(t require.TestingT, path string) string {
	text, err := os.ReadFile(path)
	require.NoError(t, err)
	return string(text)
}

func writeFile(t require.TestingT, path, text string) {
	require.NoError(t, os.MkdirAll(filepath.Dir(path), 0o700))
	require.NoError(t, os.WriteFile(path, []byte(text), 0o600))
}

func theStoreIsPrivate(s *scene) {
	s.config["machine_id"] = ""
	s.activated(nil)
	for path, want := range map[string]fs.FileMode{s.stateDir: 0o700, s.storePath(): 0o600, filepath.Join(s.stateDir, "machine-id"): 0o600} {
		info, err := os.Stat(path)
		require.NoError(s, err)
		assert.Equal(s, want, info.Mode().Perm(), path)
	}
	assert.NotContains(s, readFile(s, s.storePath()), key)
}

func aCorruptStoreCountsAsEmpty(s *scene) {
	s.activated(nil)
	whole := readFile(s, s.storePath())
	flipped := []byte(whole)
	flipped[len(flipped)/2] ^= 1
	for _, corrupt := range []string{"", "{}", whole[:len(whole)/2], string(flipped)} {
		writeFile(s, s.storePath(), corrupt)
		a := s.start(nil)
		a.status().isRefused("not_activated")
		a.activate(key).isOnline()
		s.offline(a).isOffline()
	}
}

func aCopiedStoreIsUseless(s *scene) {
	s.activated(nil)
	copied := s.TempDir()
	writeFile(s, filepath.Join(copied, filepath.Base(s.storePath())), readFile(s, s.storePath()))
	s.offline(s.start(object{"state_dir": copied, "machine_id": "second-machine"})).isRefused("not_activated")
	s.offline(s.start(object{"state_dir": copied, "device": "own-id"})).isRefused("not_activated")
}

func anUnwritableStoreRefusesNothing(s *scene) {
	// A file in the folder's way stops root too, which permissions would not.
	writeFile(s, s.stateDir, "")
	s.issue(nil)
	s.start(object{"state_dir": filepath.Join(s.stateDir, "below")}).activate(key).isOnline()
}

func eachProductHasItsOwnStore(s *scene) {
	a, _ := s.activated(nil)
	s.addProduct("other")
	s.issue(object{"product": "other", "key": "SECOND-LICENSE"})
	other := s.start(object{"product": "other"})
	other.status().isRefused("not_activated")
	other.activate("SECOND-LICENSE").isOnline()
	other.deactivate().isValid()
	s.offline(a).isOffline()
}

func manyCopiesOfTheAppShareTheStore(s *scene) {
	l := s.issue(nil)
	copies := make([]*app, 6)
	for i := range copies {
		copies[i] = startApp(s.T, s.driver)
	}
	together := func(do string, fields object, each func(*app)) {
		for _, a := range copies {
			a.send(do, fields)
		}
		for _, a := range copies {
			each(a)
		}
	}
	devices := map[made]bool{}
	together("new", merged(s.config, object{"machine_id": ""}), func(a *app) {
		var m made
		a.receive(&m)
		devices[m] = true
	})
	require.Len(s, devices, 1, "they must agree on one random id")
	together("activate", object{"key": key}, func(a *app) { a.receiveStatus().isValid() })
	for range 10 {
		s.proxy.set(pass)
		together("status", nil, func(a *app) { a.receiveStatus().isValid() })
		s.proxy.set(dropCall)
		together("status", nil, func(a *app) { a.receiveStatus().isOffline() })
	}
	assert.Equal(s, 1, l.seats())
}
