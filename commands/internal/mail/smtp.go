package mail

import (
	"context"
	"crypto/tls"
	"errors"
	"net"
	netmail "net/mail"
	"net/textproto"
	"slices"
	"strconv"
	"strings"
	"time"

	gomail "github.com/wneessen/go-mail"
	"github.com/wneessen/go-mail/smtp"
	"golang.org/x/net/idna"

	"github.com/seatledger/seatledger/internal/mailconfig"
)

// timeout bounds one attempt.
const timeout = 30 * time.Second

// send makes one attempt, on a connection of its own.
func send(ctx context.Context, config mailconfig.Config, m Message) Attempt {
	ctx, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	a := Attempt{At: time.Now().UTC(), Cause: badAddress}
	to, valid := parseAddress(m.To)
	if !valid {
		return a
	}
	var err error
	a.Cause, err = deliver(ctx, config.SMTP, m.encode(config.From, to))
	if reply, ok := errors.AsType[*textproto.Error](err); ok {
		a.Code = reply.Code
	} else if refusal, ok := errors.AsType[*gomail.SendError](err); ok {
		a.Code = refusal.ErrorCode()
	}
	if deadline, _ := ctx.Deadline(); err != nil && !time.Now().Before(deadline) {
		a.Cause = timedOut
	}
	return a
}

// parseAddress takes one address and nothing more. A domain is spelled in ASCII, which every server can route.
func parseAddress(text string) (_ *netmail.Address, valid bool) {
	address, err := netmail.ParseAddress(text)
	if err != nil || address.Address != text {
		return nil, false
	}
	at := strings.LastIndexByte(text, '@') + 1
	host, err := idna.Lookup.ToASCII(text[at:])
	return &netmail.Address{Address: text[:at] + host}, err == nil
}

// encodedWords keeps a name that is spelled like a MIME encoded word from being decoded by the reader's program.
var encodedWords = strings.NewReplacer("=?", "= ?")

func (m *Message) encode(from string, to *netmail.Address) *gomail.Msg {
	msg := gomail.NewMsg(gomail.WithNoDefaultUserAgent())
	msg.FromMailAddress(&netmail.Address{Name: encodedWords.Replace(m.vendor), Address: from})
	msg.ToMailAddress(to)
	if replyTo, valid := parseAddress(m.replyTo); valid {
		msg.ReplyToMailAddress(replyTo)
	}
	msg.Subject(encodedWords.Replace(m.Subject))
	msg.SetMessageIDWithValue(m.id + from[strings.LastIndexByte(from, '@'):])
	// This keeps out-of-office replies away.
	msg.SetGenHeader("Auto-Submitted", "auto-generated")
	msg.SetBodyString(gomail.TypeTextPlain, m.Text)
	msg.AddAlternativeString(gomail.TypeTextHTML, m.HTML)
	return msg
}

// deliver takes the steps of a session one by one, since the step that fails is the cause to report.
// The connection is ours and not the library's, which would leave it open after a failure and not close it when ctx ends.
func deliver(ctx context.Context, server *mailconfig.Server, msg *gomail.Msg) (Cause, error) {
	conn, err := (&net.Dialer{}).DialContext(ctx, "tcp", net.JoinHostPort(server.Host, strconv.Itoa(server.Port)))
	if err != nil {
		return unreachable, err
	}
	hangUp := func() { _ = conn.Close() }
	defer hangUp()
	defer context.AfterFunc(ctx, hangUp)()

	// A relay on loopback seldom has a certificate that can be checked, and plain text would have done there.
	tlsConfig := &tls.Config{ServerName: server.Host, MinVersion: tls.VersionTLS12, InsecureSkipVerify: server.Security == mailconfig.Loopback}
	stream := conn
	if server.Security == mailconfig.TLS {
		secured := tls.Client(conn, tlsConfig)
		if err := secured.HandshakeContext(ctx); err != nil {
			return tlsFailed, err
		}
		stream = secured
	}
	client, err := gomail.NewClient(server.Host, gomail.WithTimeout(timeout), gomail.WithTLSPolicy(gomail.NoTLS), gomail.WithoutNoop(),
		gomail.WithDialContextFunc(func(context.Context, string, string) (net.Conn, error) { return stream, nil }))
	if err != nil {
		return unreachable, err
	}
	session, err := client.DialToSMTPClientWithContext(ctx)
	if err != nil {
		return unreachable, err
	}
	switch offered, _ := session.Extension("STARTTLS"); {
	case server.Security == mailconfig.StartTLS && !offered:
		return noStartTLS, nil
	case server.Security != mailconfig.TLS && offered:
		if err := session.StartTLS(tlsConfig); err != nil {
			return tlsFailed, err
		}
	}
	if server.User != "" {
		if err := session.Auth(chooseAuth(session, server)); err != nil {
			return authFailed, err
		}
	}
	// What goes wrong after the server has taken the message is no reason to send it again.
	if err := client.SendWithSMTPClient(session, msg); err != nil && !msg.IsDelivered() {
		return refusalCause(err), err
	}
	_ = session.Quit()
	return "", nil
}

// chooseAuth prefers PLAIN, which nearly every server has. By now the connection is encrypted or on loopback.
func chooseAuth(session *smtp.Client, server *mailconfig.Server) smtp.Auth {
	_, list := session.Extension("AUTH")
	offered, unencrypted := strings.Fields(strings.ToUpper(list)), server.Security == mailconfig.Loopback
	if slices.Contains(offered, "LOGIN") && !slices.Contains(offered, "PLAIN") {
		return smtp.LoginAuth(server.User, server.Password, server.Host, unencrypted)
	}
	return smtp.PlainAuth("", server.User, server.Password, server.Host, unencrypted)
}

func refusalCause(err error) Cause {
	refusal, ok := errors.AsType[*gomail.SendError](err)
	switch {
	case !ok || refusal.ErrorCode() == 0:
		return unreachable
	case refusal.Reason == gomail.ErrSMTPMailFrom || refusal.ErrorCode() == authRequired:
		return senderRefused
	case refusal.Reason == gomail.ErrSMTPRcptTo:
		return recipientRefused
	}
	return messageRefused
}
