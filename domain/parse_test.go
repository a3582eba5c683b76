package domain

import (
	"os"
	"regexp"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
)

func TestKeysMatchAsPeoplePasteThem(t *testing.T) {
	for _, pasted := range []string{"ab-12", "AB-12", " AB - 12\n", "AB\u201312", "AB\u221212", "\ufeffA\u200bB\u2011\u00a012", "A\u00adB-12"} {
		require.Equal(t, "ab-12", MatchKey(pasted), "%q", pasted)
	}
	require.NotEqual(t, MatchKey("AB12"), MatchKey("AB-12"))
}

func TestSites(t *testing.T) {
	for text, want := range map[string]string{
		"example.com": "example.com", " HTTPS://WWW.Example.com:8443/a%zz?b#c ": "example.com", "example.com.": "example.com",
		"example.com:80/x//y": "example.com", "shop.example.com": "shop.example.com", "bücher.example": "xn--bcher-kva.example",
		"localhost:3000": "localhost", "my_site.test": "my_site.test", "http://[::1]:80/": "::1", "::1": "::1", "127.0.0.1:80": "127.0.0.1",
		"*.example.com": "example.com", "_": "_", "*": "", "*.": "", "a.*.com": "",
		"": "", "https://": "", "two words": "", "<b>.com": "", "a..b": "",
	} {
		id, err := ParseSite("domain", text)
		require.Equal(t, want, id.String(), "%q", text)
		require.Equal(t, want == "", err != nil, "%q", text)
	}
}

func TestDevices(t *testing.T) {
	for text, want := range map[string]string{
		" pc-1\r\n": "pc-1", "Serial\r\nA1\tB2\n": "Serial  A1 B2", "\r\n": "", "a\x1bb": "", "a\n\xff": "",
	} {
		id, err := ParseDevice("device", text)
		require.Equal(t, want, id.String(), "%q", text)
		require.Equal(t, want == "", err != nil, "%q", text)
	}
}

func TestExpiries(t *testing.T) {
	for text, want := range map[string]string{
		"2027-03-31":                   "2027-03-31T23:59:59.999999Z",
		"2027-03-31T10:00:00":          "2027-03-31T10:00:00Z",
		"2027-03-31 10:00":             "2027-03-31T10:00:00Z",
		"2027-03-31T10:00:00.1234567Z": "2027-03-31T10:00:00.123456Z",
		"2027-03-31T10:00:00+0530":     "2027-03-31T04:30:00Z",
		"9999-12-31T23:59:59.9999999":  "9999-12-31T23:59:59.999999Z",
		"0001-01-01T00:00:00":          "0001-01-01T00:00:00.000001Z",
	} {
		got, err := ParseExpiry("expires_at", text)
		require.NoError(t, err, text)
		require.Equal(t, want, got.Format(time.RFC3339Nano))
	}
	for _, text := range []string{"", "soon", "03/04/2027", "2027-02-30", "9999-12-31T23:00:00-05:00"} {
		_, err := ParseExpiry("expires_at", text)
		require.ErrorContains(t, err, "expires_at must be a date", text)
	}
}

func TestMasks(t *testing.T) {
	require.Equal(t, "X-Aa0-pro", Mask(`\X-Xx#-pro`).Fill(func(int) int { return 0 }))
	require.NoError(t, Mask("XXXXX-XXXX").Validate())
	require.ErrorContains(t, Mask("KEY-####").Validate(), "too few keys")
}

func TestAnUnknownEventIsAnError(t *testing.T) {
	_, err := NewPayload("license.teleported", SchemaVersion)
	require.ErrorContains(t, err, "upgrade seatledger")
	_, err = NewPayload("license.issued", SchemaVersion+1)
	require.ErrorContains(t, err, "upgrade seatledger")
}

func TestTheManualListsEveryEventType(t *testing.T) {
	page, err := os.ReadFile("../docs/events.md")
	require.NoError(t, err)
	var listed []EventType
	for _, match := range regexp.MustCompile("(?m)^\\| `([a-z_]+\\.[a-z_]+)` ").FindAllSubmatch(page, -1) {
		listed = append(listed, EventType(match[1]))
	}
	require.ElementsMatch(t, EventTypes(), listed)
}
