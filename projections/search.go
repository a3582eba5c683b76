package projections

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/jackc/pgx/v5"

	"github.com/seatledger/seatledger/domain"
)

// LicenseSearch picks licenses for a person. Its fields combine, and an empty one lets all through.
type LicenseSearch struct {
	// Text is a license's number, id, key or purchase code, or a whole email. Where it
	// is none of those, it is a device, or words that all occur in a name, company or email.
	Text string
	// Personal lets Text match more than numbers and ids.
	Personal bool
	Product  domain.ProductNumber
	Customer domain.CustomerNumber
	Status   domain.Status
	// After and Before are numbers, both left out. Before is 0 for no bound.
	After, Before domain.LicenseNumber
	Limit         int
}

// SearchLicenses lists licenses without their seats, highest number first.
// exact is whether each was named outright, rather than found by a part of something.
func (s *Store) SearchLicenses(ctx context.Context, tenant TenantID, q LicenseSearch) (_ []domain.View, exact bool, err error) {
	if err := checkFilters(map[string]string{"q": q.Text}); err != nil {
		return nil, false, err
	}
	var named, met []int64
	text := strings.TrimSpace(q.Text)
	if text != "" {
		if named, met, err = s.namedLicenses(ctx, tenant, text, q.Personal); err != nil {
			return nil, false, err
		}
	}
	// Planned for its own values, so that the filters not in use fold away.
	args := []any{
		pgx.QueryExecModeExec, int32(tenant), int64(q.After), cmp.Or(int64(q.Before), math.MaxInt64),
		int64(q.Product), int64(q.Customer), string(q.Status), s.Now(), q.Limit,
	}
	sql := `SELECT number FROM licenses l WHERE ` + passesSearch + highestFirst
	switch {
	case len(named) > 0 || text != "" && !q.Personal:
		sql, args = `SELECT number FROM licenses l WHERE number = ANY ($9::bigint[]) AND `+passesSearch+highestFirst, append(args, named)
	case text != "":
		patterns, from, to := wordPatterns(text)
		sql, args, named = wordSearchSQL, append(args, met, patterns, from, to), met
	}
	rows, _ := s.db.Bulk.Query(ctx, sql, args...)
	views, err := s.viewsOfRows(ctx, tenant, rows, WithCustomer)
	return views, !slices.ContainsFunc(views, func(v domain.View) bool { return !slices.Contains(named, int64(v.License.Number)) }), err
}

const (
	passesSearch = `l.tenant = $1 AND l.number > $2 AND l.number < $3
		AND ($4::bigint = 0 OR l.product = $4) AND ($5::bigint = 0 OR l.customer = $5)
		AND ($6 = '' OR $6 = CASE WHEN l.standing = 'active' AND l.good_until < $7 THEN 'expired' ELSE l.standing END)`
	highestFirst = ` ORDER BY number DESC LIMIT $8`
)

// wordSearchSQL reads all of a tenant's customers, since an index of parts of words needs an
// extension. Few licenses have an addressee, and looking for the word spares parsing the others.
var wordSearchSQL = `
	SELECT number FROM licenses l WHERE number = ANY ($9::bigint[]) AND ` + passesSearch + `
	UNION (
		SELECT number FROM licenses l
		WHERE ` + passesSearch + ` AND customer IN (
			SELECT number FROM customers c WHERE tenant = $1 AND ` + hasWords(`c.match_email, c.state->>'name', c.state->>'company'`) + ` OFFSET 0
		)` + highestFirst + `
	) UNION (
		SELECT number FROM licenses l
		WHERE ` + passesSearch + ` AND CASE WHEN l.state::text LIKE '%"addressee":%' THEN ` + hasWords(`
			l.state->'addressee'->>'name', l.state->'addressee'->>'company',
			(SELECT concat_ws(' ', c.match_email, c.state->>'name', c.state->>'company') FROM customers c WHERE c.tenant = $1 AND c.number = l.customer)`) + `
		END` + highestFirst + `
	)` + highestFirst

// hasWords tests some columns against what [wordPatterns] returns.
func hasWords(columns string) string {
	text := `lower(concat_ws(' ', ` + columns + `) COLLATE "C")`
	return `CASE WHEN $11::text = '' THEN ` + text + ` ELSE translate(` + text + `, $11, $12) END LIKE ALL ($10::text[])`
}

var likeEscaper = strings.NewReplacer(`\`, `\\`, `%`, `\%`, `_`, `\_`)

// wordPatterns returns a LIKE pattern for each word, in lower case. Under the C locale PostgreSQL
// lowers only ASCII, so from and to translate the other cases of the words' other letters.
func wordPatterns(text string) (patterns []string, from, to string) {
	text = strings.Map(func(r rune) rune { return unicode.ToLower(unicode.ToUpper(r)) }, text)
	for _, word := range strings.Fields(text) {
		patterns = append(patterns, "%"+likeEscaper.Replace(word)+"%")
	}
	for _, r := range text {
		for other := unicode.SimpleFold(r); r >= utf8.RuneSelf && other != r; other = unicode.SimpleFold(other) {
			from, to = from+string(other), to+string(r)
		}
	}
	return patterns, from, to
}

// namedLicenses returns the licenses that a text names outright, and those that have met it as a device.
func (s *Store) namedLicenses(ctx context.Context, tenant TenantID, text string, personal bool) (named, met []int64, err error) {
	number, _ := strconv.ParseInt(strings.TrimPrefix(text, "#"), 10, 64) // no license has the number 0
	if strings.HasPrefix(text, "0") {
		number = 0 // leading zeros belong to a key
	}
	devices := []string{domain.MatchDevice(text), strings.ToLower(text), strings.ToUpper(text)}
	if site, err := domain.ParseSite("", text); err == nil && !strings.Contains(text, "@") {
		devices = append(devices, site.Match())
	}
	if err := s.db.Bulk.QueryRow(ctx, `
		SELECT ARRAY(
			SELECT number FROM licenses WHERE tenant = $1 AND number = $3
			UNION ALL SELECT number FROM licenses WHERE tenant = $1 AND id = $4
			UNION ALL SELECT number FROM licenses WHERE $2 AND tenant = $1 AND match_key = $5
			UNION ALL SELECT number FROM licenses WHERE $2 AND tenant = $1 AND match_code = $5
			UNION ALL SELECT number FROM licenses
			WHERE $2 AND tenant = $1 AND customer = (SELECT number FROM customers WHERE tenant = $1 AND match_email = $4)
		), ARRAY(SELECT license FROM devices WHERE $2 AND tenant = $1 AND match_id = ANY ($6::text[]))`, pgx.QueryExecModeExec,
		int32(tenant), personal, number, domain.MatchEmail(text), domain.MatchKey(text), devices).Scan(&named, &met); err != nil {
		return nil, nil, fmt.Errorf("search for licenses: %w", err)
	}
	return named, met, nil
}
