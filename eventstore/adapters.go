package eventstore

import (
	"database/sql"
	"encoding/json"
	"errors"
	"fmt"
	"time"

	wsql "github.com/ThreeDotsLabs/watermill-sql/v3/pkg/sql"
	"github.com/ThreeDotsLabs/watermill/message"

	"github.com/seatledger/seatledger/internal/database"
)

// logSchema lets watermill-sql read the logs where they are. The subscriber
// hands over one message at a time, so a poll picks one log that lags and the
// message is a range of its events.
type logSchema struct {
	follower Follower
}

// SelectQuery locks the offset of the log that has waited longest. A log is
// due once it has rested for the interval, or at once if a full batch is waiting.
func (s logSchema) SelectQuery(_, follower string, _ wsql.OffsetsAdapter) wsql.Query {
	return wsql.Query{Query: `
		SELECT o.tenant, o.position, least(l.position, o.position + $2)
		FROM follower_offsets o JOIN logs l USING (tenant)
		WHERE o.follower = $1 AND o.position < l.position
		  AND o.served_at <= now() - CASE WHEN l.position - o.position < $2 THEN $3 ELSE 0.0::float8 END * interval '1 second'
		ORDER BY o.served_at
		LIMIT 1
		FOR NO KEY UPDATE OF o SKIP LOCKED`,
		Args: []any{follower, int64(s.follower.Batch), s.follower.Interval.Seconds()}}
}

func (logSchema) UnmarshalMessage(row wsql.Scanner) (wsql.Row, error) {
	var r Range
	if err := row.Scan(&r.Tenant, &r.After, &r.To); err != nil {
		return wsql.Row{}, err
	}
	payload, err := json.Marshal(r)
	id := fmt.Sprintf("%d/%d-%d", r.Tenant, r.After+1, r.To)
	return wsql.Row{Offset: int64(r.To), Msg: message.NewMessage(id, payload)}, err
}

func (logSchema) InsertQuery(string, message.Messages) (wsql.Query, error) {
	return wsql.Query{}, errors.New("events are appended by commands, never published")
}

func (logSchema) SchemaInitializingQueries(string) []wsql.Query { return nil }

func (logSchema) SubscribeIsolationLevel() sql.IsolationLevel { return sql.LevelReadCommitted }

// logOffsets keeps an offset for each follower and log. The handler moves it
// beside its own writes; see [Store.advance].
type logOffsets struct{}

// AckMessageQuery fails the transaction if the handler left it incomplete.
func (logOffsets) AckMessageQuery(string, wsql.Row, string) wsql.Query {
	return wsql.Query{Query: `SET CONSTRAINTS whole_batches IMMEDIATE`}
}

// followerSilence is how long a follower may hold an offset without sending a statement.
const followerSilence = 15 * time.Second

// followerSettingsSQL lets other servers take over an offset from one that
// freezes, and keeps PostgreSQL from compiling a large batch's statements, which takes longer than they run.
var followerSettingsSQL = fmt.Sprintf(`SELECT set_config('idle_in_transaction_session_timeout', '%d', true), set_config('jit', 'off', true), %s`,
	followerSilence.Milliseconds(), database.DeclareSchema)

func (logOffsets) ConsumedMessageQuery(string, wsql.Row, string, []byte) wsql.Query {
	return wsql.Query{Query: followerSettingsSQL}
}

func (logOffsets) NextOffsetQuery(string, string) wsql.Query { return wsql.Query{} }

func (logOffsets) SchemaInitializingQueries(string) []wsql.Query { return nil }

func (logOffsets) BeforeSubscribingQueries(string, string) []wsql.Query { return nil }
