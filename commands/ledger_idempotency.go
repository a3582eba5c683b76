package commands

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"strconv"
	"strings"

	"github.com/jackc/pgx/v5"

	"github.com/seatledger/seatledger/domain"
	"github.com/seatledger/seatledger/internal/seal"
)

// Idempotency makes a command safe to retry: for 24 hours, a repeat with the
// same key gets the first result and changes nothing. A failure is not kept.
type Idempotency struct {
	Key string
	// Request stands for all that was asked. The same key with another request is refused.
	Request []byte
	// Replayed is set once the command has returned an earlier result.
	Replayed bool
}

// records are the idempotency records that one transaction reads and writes.
type records struct {
	key    *seal.Key
	wanted []recordKey
	known  map[recordKey]record
	added  []recordKey
}

type recordKey struct {
	tenant int32
	hash   string
}

type record struct {
	fingerprint, answer []byte
	mentions            []string
}

func newRecords(key *seal.Key) *records { return &records{key: key} }

// keyOf keeps actors' keys apart, so that one cannot read another's answer.
func (r *records) keyOf(call *Call) recordKey {
	return recordKey{int32(call.Tenant), string(r.key.Digest("idempotency key of "+string(call.Actor), []byte(call.Idempotency.Key)))}
}

func (k recordKey) place() string { return "answer " + strconv.Itoa(int(k.tenant)) + " " + k.hash }

func (r *records) want(call *Call) {
	if call.Idempotency != nil {
		r.wanted = append(r.wanted, r.keyOf(call))
	}
}

func columnsOf(keys []recordKey) (tenants []int32, hashes [][]byte) {
	for _, k := range keys {
		tenants, hashes = append(tenants, k.tenant), append(hashes, []byte(k.hash))
	}
	return tenants, hashes
}

func (r *records) queueLoad(b *pgx.Batch) {
	if len(r.wanted) == 0 {
		return
	}
	r.known = map[recordKey]record{}
	tenants, hashes := columnsOf(r.wanted)
	b.Queue(`
		SELECT w.tenant, w.hash, r.fingerprint, r.answer
		FROM unnest($1::integer[], $2::bytea[]) AS w (tenant, hash),
		LATERAL (SELECT * FROM idempotency_records WHERE tenant = w.tenant AND key_hash = w.hash OFFSET 0) r`,
		tenants, hashes).Query(func(rows pgx.Rows) error {
		var tenant int32
		var hash []byte
		var stored record
		_, err := pgx.ForEachRow(rows, []any{&tenant, &hash, &stored.fingerprint, &stored.answer}, func() error {
			r.known[recordKey{tenant, string(hash)}] = stored
			return nil
		})
		return err
	})
}

// once runs a command's decision, unless its key has a result already.
func (r *records) once(cmd *commandContext, c *command) error {
	asked := c.call.Idempotency
	if asked == nil {
		return c.decide(cmd)
	}
	key, fingerprint := r.keyOf(&c.call), r.key.Digest("idempotent request", asked.Request)
	first, repeated := r.known[key]
	asked.Replayed = repeated
	if repeated {
		return r.replay(key, first, fingerprint, c.result)
	}
	if err := c.decide(cmd); err != nil {
		return err
	}
	if c.call.Actor == domain.KeyHolder && len(cmd.mentions) == 0 {
		return nil // a stranger who names no license must not be able to fill the table
	}
	answer, err := json.Marshal(c.result)
	if err != nil {
		return fmt.Errorf("keep the answer: %w", err)
	}
	r.known[key], r.added = record{fingerprint, r.key.Seal(key.place(), answer), cmd.mentions}, append(r.added, key)
	return nil
}

func (r *records) replay(key recordKey, first record, fingerprint []byte, result any) error {
	if first.answer == nil {
		return &domain.Error{Kind: domain.Conflict, Field: "Idempotency-Key", Problem: "belongs to a request that was done, but whose answer went with an erased customer"}
	}
	if !bytes.Equal(first.fingerprint, fingerprint) {
		return domain.Invalidf("Idempotency-Key", "was used for a different request")
	}
	answer, err := r.key.Open(key.place(), first.answer)
	if err != nil {
		return fmt.Errorf("open the kept answer: %w", err)
	}
	return json.Unmarshal(answer, result)
}

func (r *records) queueSave(b *pgx.Batch) {
	if len(r.added) == 0 {
		return
	}
	tenants, hashes := columnsOf(r.added)
	var fingerprints, answers [][]byte
	var mentions []string
	for _, key := range r.added {
		added := r.known[key]
		fingerprints, answers = append(fingerprints, added.fingerprint), append(answers, added.answer)
		mentions = append(mentions, strings.Join(added.mentions, " "))
	}
	b.Queue(`
		INSERT INTO idempotency_records (tenant, key_hash, fingerprint, answer, mentions)
		SELECT unnest($1::integer[]), unnest($2::bytea[]), unnest($3::bytea[]), unnest($4::bytea[]),
		       string_to_array(unnest($5::text[]), ' ')`, tenants, hashes, fingerprints, answers, mentions)
}

func (l *Ledger) forgetOldRecords(ctx context.Context) error {
	_, err := l.db.Bulk.Exec(ctx, `DELETE FROM idempotency_records WHERE created_at < now() - interval '24 hours'`)
	return err
}
