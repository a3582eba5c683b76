package seatledger

import (
	"bytes"
	"crypto/aes"
	"crypto/cipher"
	"encoding/json"
	"math"
	"os"
	"sync"
	"time"
)

// state is what is kept between runs.
type state struct {
	Key string `json:"key"`
	// License is the id of the license that the key and the tokens belong to.
	License string `json:"license"`
	// Token is from the last check. Borrowed was checked out or installed.
	Token    string `json:"token"`
	Borrowed string `json:"borrowed"`
	// Seen is the latest local time, and Offset what to add to a local time to get the server's.
	Seen   time.Time     `json:"-"`
	Offset time.Duration `json:"-"`
}

// savedState has the times in seconds, as the SDKs for other languages write them to the same file.
type savedState struct {
	state
	SeenSeconds   float64 `json:"seen"`
	OffsetSeconds float64 `json:"offset"`
}

func fromSeconds(seconds float64) time.Duration {
	return time.Duration(math.Round(seconds * float64(time.Second)))
}

// switchTo drops what belongs to another license, so that an old trial neither unlocks nor locks its successor.
func (s *state) switchTo(license string) {
	if s.License != license {
		*s = state{License: license, Seen: s.Seen, Offset: s.Offset}
	}
}

// store keeps the state in one encrypted file, which other copies of the app may be using.
type store struct {
	path   string
	cipher cipher.AEAD

	mu sync.Mutex
	// unsaved is a state that could not be written. It holds for this run, as long as the file is still unsavedOver.
	unsaved     *state
	unsavedOver []byte
}

func newStore(path string, key []byte) (*store, error) {
	block, err := aes.NewCipher(key)
	if err != nil {
		return nil, err
	}
	gcm, err := cipher.NewGCM(block)
	return &store{path: path, cipher: gcm}, err
}

// read takes no lock on the file, which is only ever replaced whole.
func (st *store) read() state {
	st.mu.Lock()
	defer st.mu.Unlock()
	s, _ := st.load()
	return s
}

// load counts a file that is missing, damaged or another device's as empty.
func (st *store) load() (s state, file []byte) {
	file, _ = os.ReadFile(st.path)
	if st.unsaved != nil && bytes.Equal(file, st.unsavedOver) {
		return *st.unsaved, file
	}
	n := st.cipher.NonceSize()
	if len(file) < n {
		return state{}, file
	}
	text, err := st.cipher.Open(nil, file[:n], file[n:], nil)
	var saved savedState
	if err != nil || json.Unmarshal(text, &saved) != nil {
		return state{}, file
	}
	s = saved.state
	s.Seen, s.Offset = time.Unix(0, 0).Add(fromSeconds(saved.SeenSeconds)), fromSeconds(saved.OffsetSeconds)
	return s, file
}

// update changes the state under the lock, and returns it. It cannot fail, since a full disk must not lock a customer out.
func (st *store) update(deadline time.Time, change func(*state)) state {
	unlock, err := lock(st.path+".lock", deadline)
	if err == nil {
		defer unlock()
	}
	st.mu.Lock()
	defer st.mu.Unlock()
	s, file := st.load()
	change(&s)
	st.unsaved, st.unsavedOver = &s, file
	if err == nil && st.save(s) == nil {
		st.unsaved, st.unsavedOver = nil, nil
	}
	return s
}

func (st *store) save(s state) error {
	text, err := json.Marshal(savedState{s, float64(max(s.Seen.UnixMilli(), 0)) / 1000, s.Offset.Seconds()})
	if err != nil {
		return err
	}
	nonce := randomBytes(st.cipher.NonceSize())
	return writeWhole(st.path, st.cipher.Seal(nonce, nonce, text, nil), replace)
}
