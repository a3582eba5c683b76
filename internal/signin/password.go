package signin

import (
	"context"
	"crypto/rand"
	"crypto/subtle"
	"encoding/base64"
	"fmt"
	"strings"
	"unicode/utf8"

	"github.com/jackc/pgx/v5"
	"golang.org/x/crypto/argon2"
	"golang.org/x/text/unicode/norm"

	"github.com/seatledger/seatledger/domain"
)

// Bounds on a password, in characters.
const (
	MinPassword = 12
	MaxPassword = 256
)

// cost is an argon2id setting. Each hash names its own, so that a later default leaves older passwords working.
type cost struct {
	memory, passes uint32
}

// defaultCost is 19 MiB and two passes.
var defaultCost = cost{19 << 10, 2}

const hashPrefix = "$argon2id$v=19$m=%d,t=%d,p=1$"

var b64 = base64.RawStdEncoding

// hashPassword returns a hash in the PHC string format.
func (s *Store) hashPassword(ctx context.Context, password string, salt []byte, c cost) (string, error) {
	select {
	case s.hashing <- struct{}{}:
		defer func() { <-s.hashing }()
	case <-ctx.Done():
		return "", ctx.Err()
	}
	// Keyboards differ in how they compose accents.
	key := argon2.IDKey([]byte(norm.NFKC.String(password)), salt, c.passes, c.memory, 1, 32)
	return fmt.Sprintf(hashPrefix, c.memory, c.passes) + b64.EncodeToString(salt) + "$" + b64.EncodeToString(key), nil
}

func (s *Store) matches(ctx context.Context, password, stored string) (bool, error) {
	var c cost
	var rest string
	_, err := fmt.Sscanf(stored, hashPrefix+"%s", &c.memory, &c.passes, &rest)
	encoded, _, _ := strings.Cut(rest, "$")
	salt, bad := b64.DecodeString(encoded)
	if err != nil || bad != nil {
		return false, nil
	}
	hash, err := s.hashPassword(ctx, password, salt, c)
	return subtle.ConstantTimeCompare([]byte(hash), []byte(stored)) == 1, err
}

// CheckPassword refuses a password that is too short or too long.
func CheckPassword(password string) error {
	if n := utf8.RuneCountInString(password); n < MinPassword || n > MaxPassword {
		return domain.Invalidf("password", "must have between %d and %d characters", MinPassword, MaxPassword)
	}
	return nil
}

func (s *Store) emailHash(email string) []byte {
	return s.db.Key.Digest("member email", []byte(domain.MatchEmail(email)))
}

// SetPassword gives a member a password, and ends their sessions. If a link's
// token is given, that is used up, and without it being good nothing happens.
func (s *Store) SetPassword(ctx context.Context, who Who, email, password, linkToken string) error {
	if err := CheckPassword(password); err != nil {
		return err
	}
	hash, err := s.hashPassword(ctx, password, []byte(rand.Text()), defaultCost)
	if err != nil {
		return err
	}
	return pgx.BeginFunc(ctx, s.db.Bulk, func(tx pgx.Tx) error {
		if linkToken != "" {
			used, err := tx.Exec(ctx, `DELETE FROM sign_in_tokens WHERE (token_hash = $1 OR mailed_hash = $1) AND purpose = 'link' AND expires_at > now()`, s.hash(linkToken))
			if err == nil && used.RowsAffected() == 0 {
				err = ErrUnknown
			}
			if err != nil {
				return err
			}
		}
		_, err := tx.Exec(ctx, `
			WITH gone AS (DELETE FROM sign_in_tokens WHERE tenant = $1 AND member = $2)
			INSERT INTO passwords (tenant, member, email, hash) VALUES ($1, $2, $3, $4)
			ON CONFLICT (tenant, member) DO UPDATE SET hash = excluded.hash`, who.Tenant, who.Member, s.emailHash(email), hash)
		return err
	})
}

// maxAccounts bounds the hashes that one attempt can cost. Someone with more accounts names the tenant.
const maxAccounts = 4

// Authenticate returns the members who have this email and password, in one tenant or with 0 in any.
// It takes as long for an unknown email as for a known one.
func (s *Store) Authenticate(ctx context.Context, tenant int32, email, password string) (found []Who, err error) {
	type account struct {
		Who
		Hash string
	}
	rows, _ := s.db.Bulk.Query(ctx, `SELECT tenant, member, hash FROM passwords WHERE email = $1 AND $2 IN (0, tenant) ORDER BY tenant LIMIT $3`,
		s.emailHash(email), tenant, maxAccounts)
	accounts, err := pgx.CollectRows(rows, pgx.RowToStructByPos[account])
	if err != nil {
		return nil, fmt.Errorf("look up the password: %w", err)
	}
	if len(accounts) == 0 {
		_, err = s.hashPassword(ctx, password, []byte("no such account"), defaultCost)
	}
	for i := 0; err == nil && i < len(accounts); i++ {
		var ok bool
		if ok, err = s.matches(ctx, password, accounts[i].Hash); ok {
			found = append(found, accounts[i].Who)
		}
	}
	return found, err
}
