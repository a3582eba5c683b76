package projections

import (
	"context"
	"fmt"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/seatledger/seatledger/domain"
	"github.com/seatledger/seatledger/projections/internal/usage"
)

// HeartbeatDay is a license's heartbeats on one day.
type HeartbeatDay struct {
	// From and To bound them, to the quarter of an hour.
	From, To time.Time
	Count    int64
}

// HeartbeatDays counts a license's heartbeats by the days of a zone, latest first. It takes
// in the quarters of an hour that start in a range, and reads their counts and not the log.
func (s *Store) HeartbeatDays(ctx context.Context, tenant TenantID, l *domain.License, from, to time.Time, zone *time.Location) ([]HeartbeatDay, error) {
	if _, err := s.caughtUp(ctx, tenant, s.UsageFollower()); err != nil {
		return nil, err
	}
	block, index := usage.Cell(l.Number)
	rows, _ := s.db.Bulk.Query(ctx, `
		SELECT period, counts[$4::bigint] FROM usage_counts
		WHERE tenant = $1 AND product = $2 AND block = $3 AND measure = $5 AND period >= $6 AND period < $7 AND counts[$4] > 0
		ORDER BY period DESC`, int32(tenant), int64(l.Product), block, index, string(usage.Heartbeats), from, to)
	var days []HeartbeatDay
	var period time.Time
	var count int64
	if _, err := pgx.ForEachRow(rows, []any{&period, &count}, func() error {
		if len(days) == 0 || days[len(days)-1].From.In(zone).Format(time.DateOnly) != period.In(zone).Format(time.DateOnly) {
			days = append(days, HeartbeatDay{To: period.Add(domain.UsagePeriod)})
		}
		day := &days[len(days)-1]
		day.From, day.Count = period, day.Count+count
		return nil
	}); err != nil {
		return nil, fmt.Errorf("count the heartbeats: %w", err)
	}
	return days, nil
}
