// Package mailconfig owns the operator's settings for mail: the SMTP server, the sender, and the address that links start with.
package mailconfig

import (
	"cmp"
	"errors"
	"net/mail"
	"net/netip"
	"net/url"
	"strconv"
	"strings"
)

// The help for the three flags, which several commands take.
const (
	SMTPURLUsage   = "`URL` of the mail server: smtp://user:password@host:587 (STARTTLS) or smtps://user:password@host:465"
	FromUsage      = "the `address` that mail is sent from; required with --smtp-url"
	PublicURLUsage = "the `URL` at which customers and members reach this server, for links"
)

// Config is the checked settings. Its zero value sends nothing and makes no links.
type Config struct {
	// SMTP is nil if no server is set.
	SMTP *Server
	From string
	// PublicURL is a scheme and a host with no slash after it, or empty.
	PublicURL string
}

// Server is an SMTP server.
type Server struct {
	Host           string
	Port           int
	Security       Security
	User, Password string
}

// Security is how the connection to a server is protected.
type Security int

// The kinds of security.
const (
	// StartTLS sends nothing until the connection has been upgraded, to a server with a good certificate.
	StartTLS Security = iota
	// TLS is encrypted from the first byte.
	TLS
	// Loopback never leaves the machine, and so need not be encrypted.
	Loopback
)

// Parse checks the values of --smtp-url, --mail-from and --public-url. Its errors quote none of them, since the first holds a password.
func Parse(smtpURL, from, publicURL string) (c Config, err error) {
	if c.PublicURL, err = parsePublicURL(publicURL); err != nil {
		return Config{}, err
	}
	if from != "" {
		address, err := mail.ParseAddress(from)
		if err != nil || address.Name != "" {
			return Config{}, errors.New("--mail-from must be one email address with no name, such as licenses@example.com; the name shown is the tenant's")
		}
		c.From = address.Address
	}
	if smtpURL == "" {
		return c, nil
	}
	if c.SMTP, err = parseServer(smtpURL); err == nil && from == "" {
		err = errors.New("--smtp-url needs --mail-from, the address that mail is sent from")
	}
	return c, err
}

func parsePublicURL(text string) (string, error) {
	if text == "" {
		return "", nil
	}
	u, err := url.Parse(text)
	if err != nil || u.Scheme != "http" && u.Scheme != "https" || !onlyHost(u) || u.User != nil {
		return "", errors.New("--public-url must be a scheme and a host, such as https://licenses.example.com")
	}
	return u.Scheme + "://" + u.Host, nil
}

func onlyHost(u *url.URL) bool {
	port, err := strconv.ParseUint(cmp.Or(u.Port(), "1"), 10, 16)
	return err == nil && port != 0 && u.Hostname() != "" && strings.Trim(u.Path, "/") == "" && u.RawQuery == "" && u.Fragment == ""
}

func parseServer(text string) (*Server, error) {
	u, err := url.Parse(text)
	if err != nil || u.Scheme != "smtp" && u.Scheme != "smtps" || !onlyHost(u) {
		return nil, errors.New("--smtp-url must look like smtp://user:password@host:587 or smtps://host, with any of @ : / ? # % in the user or password percent-encoded")
	}
	s := &Server{Host: u.Hostname(), Port: 587, User: u.User.Username()}
	s.Password, _ = u.User.Password()
	address, _ := netip.ParseAddr(s.Host) // a name is no loopback address
	switch {
	case u.Scheme == "smtps":
		s.Security, s.Port = TLS, 465
	case address.IsLoopback() || strings.EqualFold(s.Host, "localhost"):
		s.Security = Loopback
	}
	if u.Port() != "" {
		s.Port, _ = strconv.Atoi(u.Port()) // onlyHost has read it
	}
	return s, nil
}
