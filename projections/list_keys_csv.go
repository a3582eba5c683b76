package projections

import (
	"encoding/csv"
	"io"
	"time"

	"github.com/seatledger/seatledger/domain"
	"github.com/seatledger/seatledger/projections/internal/export"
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
			export.Text(l.Key), export.Number(l.Number), export.Text(l.PurchaseCode), export.Text(views[i].Product.Slug),
			export.Number(l.MaxSeats), expiry, export.Text(c.Name), export.Text(c.Email), export.Text(c.Company),
		})
	}
	return csv.NewWriter(w).WriteAll(rows)
}
