package domain

import (
	"net/netip"
	"net/url"
	"strings"

	"golang.org/x/net/idna"
)

// DeviceID is how a request names a device. The zero value names none.
type DeviceID struct {
	text, match string
	site        bool
}

var oneLine = strings.NewReplacer("\t", " ", "\r", " ", "\n", " ")

// ParseDevice reads a hardware or machine id. Tabs and line breaks in it
// become spaces, since some clients send a command's output as it is.
func ParseDevice(field, text string) (DeviceID, error) {
	text = oneLine.Replace(text)
	if err := CheckName(field, text); err != nil {
		return DeviceID{}, err
	}
	text = strings.TrimSpace(text)
	return DeviceID{text: text, match: MatchDevice(text)}, nil
}

// hostProfile is lenient about underscores, which real host names have.
var hostProfile = idna.New(idna.MapForLookup(), idna.StrictDomainName(false), idna.CheckHyphens(false), idna.VerifyDNSLength(true))

// ParseSite reads the domain of an installation. It drops scheme, port, path,
// a trailing dot and a leading "www." or "*.", and gives the lower-case IDNA form.
func ParseSite(field, text string) (DeviceID, error) {
	if err := CheckText(field, text, maxNoteLength); err != nil {
		return DeviceID{}, err
	}
	text = strings.TrimSpace(text)
	if text == "" {
		return DeviceID{}, Invalidf(field, "is required")
	}
	host, ok := hostOf(text)
	if !ok {
		return DeviceID{}, Invalidf(field, "is not a domain name")
	}
	return DeviceID{text: host, match: MatchDevice(host), site: true}, nil
}

func hostOf(text string) (string, bool) {
	if address, err := netip.ParseAddr(text); err == nil {
		return address.WithZone("").String(), true
	}
	if end := strings.IndexAny(text, "/?#"); end < 0 || !strings.HasPrefix(text[end:], "//") {
		text = "//" + text
	}
	// A path can hold what a URL parser rejects, and is dropped anyway.
	scheme, rest, _ := strings.Cut(text, "//")
	if end := strings.IndexAny(rest, "/?#"); end >= 0 {
		rest = rest[:end]
	}
	u, err := url.Parse(scheme + "//" + rest)
	if err != nil {
		return "", false
	}
	if address, err := netip.ParseAddr(u.Hostname()); err == nil {
		return address.WithZone("").String(), true
	}
	// Under nginx, PHP's SERVER_NAME is the name as configured, wildcard and all.
	host, err := hostProfile.ToASCII(strings.TrimPrefix(strings.TrimSuffix(u.Hostname(), "."), "*."))
	host = strings.TrimPrefix(host, "www.")
	return host, err == nil && host != "" && strings.Trim(host, "abcdefghijklmnopqrstuvwxyz0123456789._-") == ""
}

// String is the id as it is stored and shown.
func (d DeviceID) String() string { return d.text }

// Match is the form in which the id is compared.
func (d DeviceID) Match() string { return d.match }

// IsSite reports whether the id was read as a domain.
func (d DeviceID) IsSite() bool { return d.site }

// MatchDevice is the form in which a trimmed device id is compared. A GUID loses its braces and its case. So does
// a MAC address, or any other id of eight or more hexadecimal digits and separators. Anything else must match exactly.
func MatchDevice(text string) string {
	digits := 0
	for _, c := range []byte(text) {
		if isHex(c) {
			digits++
		} else if strings.IndexByte(":. -", c) < 0 {
			return matchGUID(text)
		}
	}
	if digits < 8 {
		return text
	}
	return strings.ToLower(text)
}

func isHex(c byte) bool { return '0' <= c && c <= '9' || 'a' <= c && c <= 'f' || 'A' <= c && c <= 'F' }

func matchGUID(text string) string {
	guid := text
	if len(guid) == 38 && guid[0] == '{' && guid[37] == '}' {
		guid = guid[1:37]
	}
	if len(guid) != 36 {
		return text
	}
	for i, c := range []byte(guid) {
		dash := i == 8 || i == 13 || i == 18 || i == 23
		if dash && c != '-' || !dash && !isHex(c) {
			return text
		}
	}
	return strings.ToLower(guid)
}
