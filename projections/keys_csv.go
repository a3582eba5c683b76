package projections

import (
	"encoding/csv"
	"io"
	"time"

	"github.com/seatledger/seatledger/domain"
)

// WriteKeysCSV writes a row for each license, with its key and customer.
func WriteKeysCSV(w io.Writer, views []domain.View) error {
	rows := [][]string{{"key", "number", "purchase_code", "product", "max_seats", "expires_at", "name", "email", "company"}}
	for i := range views {
		l, c, expiry := &views[i].License, &views[i].Customer, ""
		if !l.ExpiresAt.IsZero() {
			expiry = l.ExpiresAt.UTC().Format(time.RFC3339Nano)
		}
		rows = append(rows, []string{
			textCell(l.Key), numberCell(int64(l.Number)), textCell(l.PurchaseCode), textCell(views[i].Product.Slug),
			numberCell(l.MaxSeats), expiry, textCell(c.Name), textCell(c.Email), textCell(c.Company),
		})
	}
	return csv.NewWriter(w).WriteAll(rows)
}
