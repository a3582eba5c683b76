package datadir

import (
	"crypto/rand"
	"io/fs"
	"os"
	"path/filepath"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestRacersShareOneSecret(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "new", "folder")
	values := make([]string, 20)
	var creators atomic.Int32
	var racers, generating sync.WaitGroup
	generating.Add(len(values))
	for i := range values {
		racers.Go(func() {
			value, created, err := Secret(dir, "key", func() string {
				// Nobody writes until everybody has found the file missing.
				generating.Done()
				generating.Wait()
				return rand.Text()
			})
			assert.NoError(t, err)
			values[i] = value
			if created {
				creators.Add(1)
			}
		})
	}
	racers.Wait()

	assert.EqualValues(t, 1, creators.Load())
	assert.NotEmpty(t, values[0])
	for _, value := range values {
		assert.Equal(t, values[0], value)
	}
	assert.Equal(t, fs.FileMode(0o600), modeOf(t, filepath.Join(dir, "key")))
	entries, err := os.ReadDir(dir)
	require.NoError(t, err)
	assert.Len(t, entries, 1, "no drafts are left")
}

func TestAnExistingSecretIsTrimmedAndNeverReplaced(t *testing.T) {
	dir := t.TempDir()
	require.NoError(t, os.WriteFile(filepath.Join(dir, "key"), []byte(" typed in\r\n"), 0o600))
	require.NoError(t, os.WriteFile(filepath.Join(dir, "empty"), []byte("\n"), 0o600))

	value, created, err := Secret(dir, "key", rand.Text)
	require.NoError(t, err)
	assert.Equal(t, "typed in", value)
	assert.False(t, created)

	_, _, err = Secret(dir, "empty", rand.Text)
	assert.ErrorContains(t, err, "is empty; restore it")
}
