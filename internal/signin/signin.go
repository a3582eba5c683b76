// Package signin owns how people prove who they are: passwords, sessions and
// one-time links. Tokens are stored only as hashes.
package signin

import (
	"context"
	"crypto/rand"
	"encoding/base64"
	"errors"
	"fmt"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/seatledger/seatledger/internal/database"
)

// How long tokens last.
const (
	SessionLifetime = 12 * time.Hour
	LinkLifetime    = 72 * time.Hour
)

// LinkPath is where a link's token is appended to make its address.
const LinkPath = "/dashboard/welcome/"

// ErrUnknown reports a token that is unknown, used up or expired.
var ErrUnknown = errors.New("the token is unknown, used or expired")

// Who is a member of a tenant. Member is 0 in a link for a tenant's first owner.
type Who struct {
	Tenant int32
	Member int64
}

// Store keeps the sign-ins of one database.
type Store struct {
	db *database.DB
	// hashing bounds the memory that password hashes take at once.
	hashing chan struct{}
}

// New returns the store in a database.
func New(db *database.DB) *Store { return &Store{db, make(chan struct{}, 2)} }

const (
	session = "session"
	link    = "link"
)

func (s *Store) hash(token string) []byte { return s.db.Key.Digest("sign-in token", []byte(token)) }

// newToken makes a token. A member has one link at a time, and any number of sessions.
func (s *Store) newToken(ctx context.Context, who Who, purpose string, lifetime time.Duration, mail int64) (string, error) {
	token := rand.Text()
	if _, err := s.db.Bulk.Exec(ctx, `
		WITH gone AS (
			DELETE FROM sign_in_tokens
			WHERE tenant = $1 AND (expires_at < now() OR member = $2 AND purpose = 'link' AND $4 = 'link')
		)
		INSERT INTO sign_in_tokens (tenant, member, token_hash, purpose, expires_at, mail)
		VALUES ($1, $2, $3, $4, now() + $5::interval, nullif($6::bigint, 0))`,
		who.Tenant, who.Member, s.hash(token), purpose, lifetime, mail); err != nil {
		return "", fmt.Errorf("make a %s: %w", purpose, err)
	}
	return token, nil
}

func (s *Store) holder(ctx context.Context, purpose, token string) (who Who, err error) {
	err = s.db.Bulk.QueryRow(ctx, `SELECT tenant, member FROM sign_in_tokens WHERE (token_hash = $1 OR mailed_hash = $1) AND purpose = $2 AND expires_at > now()`,
		s.hash(token), purpose).Scan(&who.Tenant, &who.Member)
	if errors.Is(err, pgx.ErrNoRows) {
		return who, ErrUnknown
	}
	return who, err
}

// NewLink makes the token of a link, in place of any earlier one.
func (s *Store) NewLink(ctx context.Context, who Who) (string, error) {
	return s.newToken(ctx, who, link, LinkLifetime, 0)
}

// Link tells whose a link is, and does not use it up.
func (s *Store) Link(ctx context.Context, token string) (Who, error) {
	return s.holder(ctx, link, token)
}

// NewSession signs a member in.
func (s *Store) NewSession(ctx context.Context, who Who) (string, error) {
	return s.newToken(ctx, who, session, SessionLifetime, 0)
}

// Session tells whose a session is.
func (s *Store) Session(ctx context.Context, token string) (Who, error) {
	return s.holder(ctx, session, token)
}

// EndSession signs out.
func (s *Store) EndSession(ctx context.Context, token string) error {
	_, err := s.db.Bulk.Exec(ctx, `DELETE FROM sign_in_tokens WHERE token_hash = $1 AND purpose = 'session'`, s.hash(token))
	return err
}

// FormToken is what a session's forms carry, to show that they came from one of its pages.
func (s *Store) FormToken(session string) string {
	return base64.RawURLEncoding.EncodeToString(s.db.Key.Digest("form token", []byte(session)))
}

// Forget removes a member's password, sessions and link.
func (s *Store) Forget(ctx context.Context, who Who) error {
	_, err := s.db.Bulk.Exec(ctx, `
		WITH gone AS (DELETE FROM sign_in_tokens WHERE tenant = $1 AND member = $2)
		DELETE FROM passwords WHERE tenant = $1 AND member = $2`, who.Tenant, who.Member)
	return err
}
