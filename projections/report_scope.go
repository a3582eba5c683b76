package projections

import (
	"fmt"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/seatledger/seatledger/domain"
	"github.com/seatledger/seatledger/projections/internal/report"
)

// Scope narrows a report to a license, a product, or the licenses that are on a plan now. The zero value is the whole tenant.
type Scope struct {
	License domain.LicenseNumber
	Product domain.ProductNumber
	Plan    domain.PlanNumber
}

// condition is for a table with tenant, license and product, in a query that is run with [Scope.args].
func (s Scope) condition() string {
	const condition = `tenant = $1 AND ($2::bigint = 0 OR license = $2) AND ($3::bigint = 0 OR product = $3)`
	if s.Plan == 0 {
		return condition
	}
	return fmt.Sprintf(`%s AND license IN (SELECT number FROM licenses WHERE tenant = $1 AND plan = %d)`, condition, s.Plan)
}

// args has the query planned for its own values, so that the part of the condition not in use folds away.
func (s Scope) args(tenant TenantID, more ...any) []any {
	return append([]any{pgx.QueryExecModeCacheDescribe, int32(tenant), int64(s.License), int64(s.Product)}, more...)
}

// Grain is the length of a report's buckets.
type Grain string

// The grains.
const (
	Hourly  Grain = "hour"
	Daily   Grain = "day"
	Monthly Grain = "month"
)

var errNoSuchGrain = domain.Invalidf("bucket", "must be hour, day or month")

var grains = map[Grain]struct {
	same report.SameBucket
	// defaultSpan is how far back a report with no start looks.
	defaultSpan time.Duration
}{Hourly: {report.SameHour, 2 * domain.Day}, Daily: {report.SameDay, 30 * domain.Day}, Monthly: {report.SameMonth, 365 * domain.Day}}

// edges returns the starts of the buckets that cover a range, and the end of the last.
func (g Grain) edges(from, to time.Time, zone *time.Location) ([]time.Time, error) {
	if grains[g].same == nil {
		return nil, errNoSuchGrain
	}
	return report.Edges(grains[g].same, from, to, zone)
}
