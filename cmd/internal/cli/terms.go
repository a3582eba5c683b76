package cli

import (
	"github.com/seatledger/seatledger/domain"
	"github.com/seatledger/seatledger/internal/terms"
)

// termFields has a flag for each of these rows of the terms table.
func termFields(rows []terms.Row) []field {
	fields := make([]field, len(rows))
	for i, row := range rows {
		fields[i] = field{path: row.Name, kind: text, flag: row.Flag, usage: row.Usage}
		switch row.Kind().(type) {
		case *int:
			fields[i].kind = number
		case *bool:
			fields[i].kind = toggle
		case *[]string:
			fields[i].kind = list
		case *map[string]domain.Meter:
			fields[i].kind = meters
		}
	}
	return fields
}
