package usage

import (
	"cmp"
	"context"
	"database/sql"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"time"

	"github.com/seatledger/seatledger/domain"
)

// Measure is a thing that is counted.
type Measure string

// The measures.
const (
	Heartbeats  Measure = "heartbeats"
	Checks      Measure = "checks"
	Activations Measure = "activations"
	Denials     Measure = "denials"
	// Calls belong to no license: they are the tenant's under product 0, or a product's validations.
	Calls Measure = "calls"
	// MeterPrefix comes before the name of a meter.
	MeterPrefix Measure = "meter:"
)

// BlockSize licenses share a row of usage_counts. The table's view knows this number too.
const BlockSize = 32

// wholeProduct is the block that holds a product's total.
const wholeProduct = -1

type blockKey struct {
	block   int64
	period  int64 // Unix seconds
	measure Measure
}

func (b *Batch) count(m Measure, license domain.LicenseNumber, at time.Time, n int64) {
	key := blockKey{int64(license) / BlockSize, at.Truncate(domain.UsagePeriod).Unix(), m}
	if b.counts[key] == nil {
		b.counts[key] = new([BlockSize]int64)
	}
	b.counts[key][license%BlockSize] += n
}

// byProduct splits the blocks by product, and adds each product's total.
func (b *Batch) byProduct() map[productBlock][]int64 {
	rows := map[productBlock][]int64{}
	add := func(key productBlock, i int, n int64) {
		row := rows[key]
		if len(row) <= i {
			row = append(row, make([]int64, i+1-len(row))...)
			rows[key] = row
		}
		row[i] += n
	}
	for key, n := range b.calls {
		add(key, 0, n)
	}
	for key, counts := range b.counts {
		for i, n := range counts {
			if n == 0 {
				continue
			}
			license := domain.LicenseNumber(key.block*BlockSize + int64(i))
			product := b.products[license]
			add(productBlock{product, key}, i, n)
			add(productBlock{product, blockKey{wholeProduct, key.period, key.measure}}, 0, n)
		}
	}
	return rows
}

type productBlock struct {
	product domain.ProductNumber
	blockKey
}

func (b *Batch) writeCounts(ctx context.Context, tx *sql.Tx) error {
	rows := b.byProduct()
	if len(rows) == 0 {
		return nil
	}
	var products, blocks, periods []int64
	var measures, counts []string
	for _, key := range slices.SortedFunc(maps.Keys(rows), func(a, b productBlock) int { return cmp.Compare(a.block, b.block) }) {
		products, blocks, periods = append(products, int64(key.product)), append(blocks, key.block), append(periods, key.period)
		measures, counts = append(measures, string(key.measure)), append(counts, arrayLiteral(rows[key]))
	}
	_, err := tx.ExecContext(ctx, `
		INSERT INTO usage_counts AS u (tenant, product, block, period, measure, counts)
		SELECT $1, unnest($2::bigint[]), unnest($3::bigint[]), to_timestamp(unnest($4::bigint[])),
		       unnest($5::text[]), unnest($6::text[])::bigint[]
		ON CONFLICT (tenant, product, block, period, measure) DO UPDATE
		SET counts = ARRAY(SELECT coalesce(was, 0) + coalesce(added, 0)
		                   FROM (SELECT unnest(u.counts) AS was, unnest(excluded.counts) AS added) pairs)`,
		int32(b.tenant), products, blocks, periods, measures, counts)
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

// Cell is where a license's counts stand: the row's block, and the SQL index in its array. License 0 is the whole product.
func Cell(license domain.LicenseNumber) (block, index int64) {
	if license == 0 {
		return wholeProduct, 1
	}
	return int64(license) / BlockSize, int64(license)%BlockSize + 1
}
