package projections

import (
	"context"
	"fmt"
	"math/bits"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/seatledger/seatledger/domain"
	"github.com/seatledger/seatledger/internal/database"
)

// countIdle counts, for each bucket, the seats that were held all through it (or up to now) with no sign of life in it.
func countIdle(ctx context.Context, q database.Querier, tenant TenantID, scope Scope, edges []time.Time, now time.Time) ([]int, error) {
	rows, _ := q.Query(ctx, staysSQL+`
		SELECT s.began_at, s.until, a.half_days, a.quarters
		FROM (SELECT license, device, greatest(began_at, $4) AS began_at, least(ended_at, $5, $6) AS until FROM spans) s,
		LATERAL (
			SELECT array_agg(half_day ORDER BY half_day) AS half_days, array_agg(quarters ORDER BY half_day) AS quarters FROM activity
			WHERE tenant = $1 AND license = s.license AND device = s.device
			  AND half_day BETWEEN floor(date_part('epoch', s.began_at) / 43200)::integer AND floor(date_part('epoch', s.until) / 43200)::integer
		) a
		WHERE s.until - s.began_at >= $7::interval OR s.until = $6 AND s.began_at <= $8`,
		scope.args(tenant, edges[0], edges[len(edges)-1], now, shortest(edges), edges[max(bucketOf(edges, now), 0)])...)
	idle, starts := make([]int, len(edges)-1), make([]int64, len(edges))
	for i, edge := range edges {
		starts[i] = quarterOf(edge)
	}
	var began, until time.Time
	var life signsOfLife
	if _, err := pgx.ForEachRow(rows, []any{&began, &until, &life.halfDays, &life.quarters}, func() error {
		for i := bucketOf(edges, began.Add(-time.Microsecond)) + 1; i < len(idle) && edges[i].Before(until); i++ {
			if (!edges[i+1].After(until) || until.Equal(now)) && !life.between(starts[i], starts[i+1]) {
				idle[i]++
			}
		}
		return nil
	}); err != nil {
		return nil, fmt.Errorf("count idle seats: %w", err)
	}
	return idle, nil
}

func shortest(edges []time.Time) time.Duration {
	least := maxSpan
	for i := range edges[1:] {
		least = min(least, edges[i+1].Sub(edges[i]))
	}
	return least
}

// signsOfLife are one device's rows of activity, in order.
type signsOfLife struct {
	halfDays []int32
	quarters []int64
}

// between reports whether there is a sign from one quarter hour up to another. Calls must go forward in time.
func (s *signsOfLife) between(from, to int64) bool {
	for ; len(s.halfDays) > 0; s.halfDays, s.quarters = s.halfDays[1:], s.quarters[1:] {
		first := int64(s.halfDays[0]) * quartersPerRow
		skip := min(max(from-first, 0), quartersPerRow)
		if later := uint64(s.quarters[0]) >> skip; later != 0 {
			return first+skip+int64(bits.TrailingZeros64(later)) < to
		}
	}
	return false
}

// IdleSeat is a seat whose device has not been heard from for a while.
type IdleSeat struct {
	LicenseID string
	Device    domain.Device
	// LastSign is the last activation or heartbeat, or the start of the quarter hour of a later check.
	LastSign time.Time
}

// IdleSeats lists the seats held now in a scope that have shown no sign of life
// for a time, in order of seat number after a given one.
func (s *Store) IdleSeats(ctx context.Context, tenant TenantID, scope Scope, quiet time.Duration, after domain.SeatNumber, limit int) ([]IdleSeat, error) {
	return asAnalyst(ctx, s, func() ([]IdleSeat, error) {
		head, err := s.caughtUp(ctx, tenant, s.UsageFollower())
		if err != nil {
			return nil, err
		}
		rows, _ := s.db.Bulk.Query(ctx, `
			SELECT (SELECT id FROM licenses WHERE tenant = $1 AND number = s.license), d.state, signs.last
			FROM (SELECT license, device, seat FROM stays WHERE `+inScope+` AND ended_at = 'infinity' AND seat > $4 ORDER BY seat) s,
			LATERAL (SELECT state FROM devices
			         WHERE tenant = $1 AND license = s.license AND number = s.device AND held AND coalesce(deadline > $5, true) OFFSET 0) d,
			LATERAL (SELECT greatest((d.state->'seat'->>'last_seen')::timestamptz, (
				SELECT to_timestamp(half_day * 43200.0 + (48 - position('1' IN quarters::bit(48)::text)) * 900) FROM activity
				WHERE tenant = $1 AND license = s.license AND device = s.device ORDER BY half_day DESC LIMIT 1
			)) AS last OFFSET 0) signs
			WHERE signs.last < $6 ORDER BY s.seat LIMIT $7`, scope.args(tenant, int64(after), head.Now, head.Now.Add(-quiet), limit)...)
		seats, err := pgx.CollectRows(rows, func(row pgx.CollectableRow) (seat IdleSeat, err error) {
			if err = row.Scan(&seat.LicenseID, nil, &seat.LastSign); err == nil {
				seat.LastSign, err = seat.LastSign.UTC(), unmarshal(row.RawValues()[1], &seat.Device)
			}
			return seat, err
		})
		if err != nil {
			return nil, fmt.Errorf("list idle seats: %w", err)
		}
		return seats, nil
	})
}
