package seatledger

import (
	"crypto/sha256"
	"encoding/base32"
	"strings"
	"time"
)

// OfflineRequest returns the code that the portal's offline page turns into a token for this device.
func (c *Client) OfflineRequest(key string) string {
	keyID := c.keys[0].id
	text := []byte(strings.Join([]string{c.product, strings.TrimSpace(key), c.device, keyID[:min(8, len(keyID))]}, "\n"))
	sum := sha256.Sum256(text)
	digits := base32.StdEncoding.WithPadding(base32.NoPadding).EncodeToString(append(text, sum[:4]...))
	groups := []string{"SL1"}
	for i := 0; i < len(digits); i += 8 {
		groups = append(groups, digits[i:min(i+8, len(digits))])
	}
	return strings.Join(groups, "-")
}

// InstallToken stores the text of a token file, if it licenses this app on this device.
func (c *Client) InstallToken(token string) Status {
	// Editors and mail add byte order marks and line breaks.
	token = strings.Join(strings.Fields(strings.TrimPrefix(token, byteOrderMark)), "")
	status := c.judge(token, c.store.read())
	if status.Valid {
		t, _ := c.verify(token)
		c.store.update(time.Now().Add(quickTimeout), func(s *state) {
			s.switchTo(t.Sub)
			s.noteTime()
			s.Borrowed = token
		})
	}
	return status
}
