package mail

import (
	"fmt"
	"time"
)

// Cause is why a mail was not sent. It stands in for the server's reply, which may quote an address.
type Cause string

// The causes.
const (
	unreachable      Cause = "unreachable"
	timedOut         Cause = "timed_out"
	noStartTLS       Cause = "no_starttls"
	tlsFailed        Cause = "tls_failed"
	authFailed       Cause = "auth_failed"
	senderRefused    Cause = "sender_refused"
	recipientRefused Cause = "recipient_refused"
	messageRefused   Cause = "message_refused"
	unreadable       Cause = "unreadable"

	noServer    Cause = "no_smtp_server"
	noPublicURL Cause = "no_public_url"
	badAddress  Cause = "bad_address"

	customerErased Cause = "customer_erased"
	noAddress      Cause = "no_address"
	licenseEnded   Cause = "license_ended"
	expiryMoved    Cause = "expiry_moved"
	notActive      Cause = "not_active"
	memberRemoved  Cause = "member_removed"
	linkGone       Cause = "link_gone"
)

// causes gives each the status that it leaves a mail in, and its wording.
var causes = map[Cause]struct {
	status Status
	words  string
}{
	"": {Sent, ""},

	unreachable:      {Pending, "the mail server could not be reached, or broke off"},
	timedOut:         {Pending, "the mail server did not answer within " + timeout.String()},
	noStartTLS:       {Pending, "the mail server does not offer STARTTLS, which is required except on loopback"},
	tlsFailed:        {Pending, "no TLS connection could be made; check the mail server's certificate, and that the port suits smtp:// or smtps://"},
	authFailed:       {Pending, "the mail server did not accept the user and password of --smtp-url"},
	senderRefused:    {Pending, "the mail server refused the sender; check --mail-from, and whether the server needs a user and password"},
	recipientRefused: {Pending, "the mail server refused the recipient"},
	messageRefused:   {Pending, "the mail server refused the message"},
	unreadable:       {Pending, "the message could not be put together; see the server's log"},

	noServer:    {Failed, "no SMTP server is set; the operator sets one with --smtp-url and --mail-from"},
	noPublicURL: {Failed, "a link cannot be mailed until the operator sets --public-url"},
	badAddress:  {Failed, "the recipient's address is not a valid email address"},

	customerErased: {Cancelled, "the customer has been erased"},
	noAddress:      {Cancelled, "there is no longer a customer with an email address"},
	licenseEnded:   {Cancelled, "the license has ended"},
	expiryMoved:    {Cancelled, "the license's expiry has changed"},
	notActive:      {Cancelled, "the license has expired or been suspended meanwhile"},
	memberRemoved:  {Cancelled, "the member has been removed"},
	linkGone:       {Cancelled, "the link has been used, has been replaced or has expired"},
}

// Explain says the cause in words.
func (c Cause) Explain() string { return causes[c].words }

// Attempt is how one try went.
type Attempt struct {
	At time.Time `json:"at"`
	// Cause is empty if the server took the mail.
	Cause Cause `json:"cause,omitempty"`
	// Code is the SMTP reply code of a refusal, or 0.
	Code int `json:"code,omitempty"`
}

// Explain says in words why the attempt failed.
func (a Attempt) Explain() string {
	if a.Code != 0 {
		return fmt.Sprintf("%s (SMTP %d)", a.Cause.Explain(), a.Code)
	}
	return a.Cause.Explain()
}

// authRequired is how some servers answer a recipient when the fault is in our own settings.
const authRequired = 530

// status is where the attempt leaves a mail that still has time. All that the operator can mend is tried again.
func (a Attempt) status() Status {
	if a.Cause == recipientRefused && a.Code >= 500 {
		return Failed
	}
	return causes[a.Cause].status
}

// Failure is the error of a test mail that the mail server did not take.
type Failure struct{ Attempt }

func (f *Failure) Error() string { return f.Explain() }
