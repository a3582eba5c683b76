package projections

import (
	"context"
	"database/sql"
	"fmt"
	"strconv"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/seatledger/seatledger/domain"
	"github.com/seatledger/seatledger/eventstore"
)

const usageFollower = "usage"

// UsageFollower keeps the usage tables up to date.
func (s *Store) UsageFollower() eventstore.Follower {
	return eventstore.Follower{
		Name: usageFollower, Interval: 5 * time.Second, Batch: 100_000,
		Handle: func(ctx context.Context, r eventstore.Range) (eventstore.Write, error) {
			u := newUsage(r.Tenant)
			err := s.log.Scan(ctx, s.db.Bulk, r, 0, func(stored *eventstore.Event) error {
				e, err := decode(stored)
				if err == nil {
					u.add(e, stored.At)
				}
				return err
			})
			if err == nil {
				err = s.findProducts(ctx, u)
			}
			return u.write, err
		},
	}
}

// measure is a thing that is counted.
type measure string

const (
	heartbeats  measure = "heartbeats"
	checks      measure = "checks"
	activations measure = "activations"
	denials     measure = "denials"
)

// blockSize licenses share a row of usage_counts. The table's view knows this number too.
const blockSize = 32

// wholeProduct is the block that holds a product's total.
const wholeProduct = -1

type blockKey struct {
	block   int64
	period  int64 // Unix seconds
	measure measure
}

// usage is what a range of events adds to the usage tables.
type usage struct {
	tenant   TenantID
	counts   map[blockKey]*[blockSize]int64
	products map[domain.LicenseNumber]domain.ProductNumber
}

func newUsage(tenant TenantID) *usage {
	return &usage{tenant: tenant, counts: map[blockKey]*[blockSize]int64{}, products: map[domain.LicenseNumber]domain.ProductNumber{}}
}

func (u *usage) add(e domain.Event, at time.Time) {
	license := e.Stream.License()
	switch data := e.Data.(type) {
	case *domain.SeatHeartbeat:
		u.count(heartbeats, license, at, 1)
	case *domain.SeatActivated:
		u.count(activations, license, at, 1)
	case *domain.SeatDenied:
		u.count(denials, license, at, 1)
	case *domain.ChecksCounted:
		for _, c := range data.Checks {
			u.count(checks, domain.LicenseNumber(c[0]), data.Since, c[2])
		}
	}
}

func (u *usage) count(m measure, license domain.LicenseNumber, at time.Time, n int64) {
	key := blockKey{int64(license) / blockSize, at.Truncate(domain.UsagePeriod).Unix(), m}
	if u.counts[key] == nil {
		u.counts[key] = new([blockSize]int64)
	}
	u.counts[key][license%blockSize] += n
}

// findProducts learns the product of every license in the blocks that were counted.
func (s *Store) findProducts(ctx context.Context, u *usage) error {
	seen := map[int64]bool{}
	var blocks []int64
	for key := range u.counts {
		if !seen[key.block] {
			seen[key.block], blocks = true, append(blocks, key.block)
		}
	}
	rows, _ := s.db.Bulk.Query(ctx, `
		SELECT l.number, l.product FROM unnest($2::bigint[]) AS block, LATERAL (
			SELECT number, product FROM licenses
			WHERE tenant = $1 AND number >= block * $3 AND number < (block + 1) * $3 OFFSET 0
		) l`, int32(u.tenant), blocks, int64(blockSize))
	var license, product int64
	if _, err := pgx.ForEachRow(rows, []any{&license, &product}, func() error {
		u.products[domain.LicenseNumber(license)] = domain.ProductNumber(product)
		return nil
	}); err != nil {
		return fmt.Errorf("find the licenses' products: %w", err)
	}
	return nil
}

// byProduct splits the blocks by product, and adds each product's total.
func (u *usage) byProduct() (map[productBlock][]int64, error) {
	rows := map[productBlock][]int64{}
	add := func(key productBlock, i int, n int64) {
		row := rows[key]
		if len(row) <= i {
			row = append(row, make([]int64, i+1-len(row))...)
			rows[key] = row
		}
		row[i] += n
	}
	for key, counts := range u.counts {
		for i, n := range counts {
			if n == 0 {
				continue
			}
			license := domain.LicenseNumber(key.block*blockSize + int64(i))
			product, known := u.products[license]
			if !known {
				return nil, fmt.Errorf("license %d is missing from its projection; run seatledger rebuild", license)
			}
			add(productBlock{product, key}, i, n)
			add(productBlock{product, blockKey{wholeProduct, key.period, key.measure}}, 0, n)
		}
	}
	return rows, nil
}

type productBlock struct {
	product domain.ProductNumber
	blockKey
}

func (u *usage) write(ctx context.Context, tx *sql.Tx) error {
	rows, err := u.byProduct()
	if err != nil || len(rows) == 0 {
		return err
	}
	var products, blocks, periods []int64
	var measures, counts []string
	for key, row := range rows {
		products, blocks, periods = append(products, int64(key.product)), append(blocks, key.block), append(periods, key.period)
		measures, counts = append(measures, string(key.measure)), append(counts, arrayLiteral(row))
	}
	_, err = tx.ExecContext(ctx, `
		INSERT INTO usage_counts AS u (tenant, product, block, period, measure, counts)
		SELECT $1, unnest($2::bigint[]), unnest($3::bigint[]), to_timestamp(unnest($4::bigint[])),
		       unnest($5::text[]), unnest($6::text[])::bigint[]
		ON CONFLICT (tenant, product, block, period, measure) DO UPDATE
		SET counts = ARRAY(SELECT coalesce(was, 0) + coalesce(added, 0)
		                   FROM (SELECT unnest(u.counts) AS was, unnest(excluded.counts) AS added) pairs)`,
		int32(u.tenant), products, blocks, periods, measures, counts)
	if err != nil {
		return fmt.Errorf("write usage counts: %w", err)
	}
	return nil
}

// arrayLiteral writes numbers as PostgreSQL reads an array. Rows differ in length, so they cannot go as one array of arrays.
func arrayLiteral(numbers []int64) string {
	text := make([]byte, 0, 2*len(numbers)+2)
	for _, n := range numbers {
		text = strconv.AppendInt(append(text, ','), n, 10)
	}
	text[0] = '{'
	return string(append(text, '}'))
}
