package eventstore

import (
	"bytes"
	"context"
	"crypto/rand"
	"crypto/sha256"
	"encoding/base64"
	"fmt"
	"strconv"

	"github.com/jackc/pgx/v5"

	"github.com/seatledger/seatledger/internal/database"
)

// Parts says which of the parts beside an event a read wants.
type Parts int

// The parts, which can be combined with |.
const (
	PersonalPart Parts = 1 << iota
	SecretPart
)

// A part is {"salt":"…","data":{…}}. The salt goes when the part is erased, and
// with it any way to test a guess against the hash that stays in the event.
const (
	partStart = `{"salt":"`
	partData  = `","data":`
)

func wrapPart(data []byte) (part []byte, hash string) {
	part = append(append([]byte(partStart+rand.Text()+partData), data...), '}')
	return part, hashPart(part)
}

func hashPart(part []byte) string {
	sum := sha256.Sum256(part)
	return base64.RawURLEncoding.EncodeToString(sum[:])
}

func unwrapPart(part []byte) []byte {
	_, data, _ := bytes.Cut(part, []byte(partData))
	return bytes.TrimSuffix(data, []byte("}"))
}

func secretPlace(tenant TenantID, position Position) string {
	return "event " + strconv.Itoa(int(tenant)) + "/" + strconv.FormatInt(int64(position), 10)
}

// storedParts are the parts of one event as the database holds them.
type storedParts struct {
	personal, sealed []byte
}

func collectParts(rows pgx.Rows, err error) (map[Position]storedParts, error) {
	if err != nil {
		return nil, fmt.Errorf("read event parts: %w", err)
	}
	parts := map[Position]storedParts{}
	var position int64
	var p storedParts
	if _, err := pgx.ForEachRow(rows, []any{&position, &p.personal, &p.sealed}, func() error {
		parts[Position(position)] = p
		return nil
	}); err != nil {
		return nil, fmt.Errorf("read event parts: %w", err)
	}
	return parts, nil
}

func readPartsBetween(ctx context.Context, q database.Querier, tenant TenantID, after, to Position) (map[Position]storedParts, error) {
	return collectParts(q.Query(ctx, `
		SELECT position, personal, secret FROM event_parts
		WHERE tenant = $1 AND position > $2 AND position <= $3`, int32(tenant), int64(after), int64(to)))
}

func readPartsAt(ctx context.Context, q database.Querier, tenant TenantID, positions []int64) (map[Position]storedParts, error) {
	return collectParts(q.Query(ctx, `
		SELECT position, personal, secret FROM event_parts
		WHERE tenant = $1 AND position = ANY ($2)`, int32(tenant), positions))
}

// attach gives an event the parts that were asked for.
func (s *Store) attach(tenant TenantID, e *Event, stored map[Position]storedParts, want Parts) error {
	if want == 0 || e.personalHash == "" && e.secretHash == "" {
		return nil
	}
	p := stored[e.Position]
	if want&PersonalPart != 0 && p.personal != nil {
		e.Personal = unwrapPart(p.personal)
	}
	if want&SecretPart != 0 && e.secretHash != "" {
		part, err := s.db.Key.Open(secretPlace(tenant, e.Position), p.sealed)
		if err != nil {
			return fmt.Errorf("secret part of event %d: %w", e.Position, err)
		}
		e.Secret = unwrapPart(part)
	}
	return nil
}
