package importer

import (
	"errors"
	"regexp"
	"strings"

	"github.com/seatledger/seatledger/commands"
	"github.com/seatledger/seatledger/domain"
	"github.com/seatledger/seatledger/http/internal/sheet"
)

// origin is where in the file a seat comes from.
type origin struct {
	row   int
	field Field
}

type seatKey struct {
	license int
	device  string
}

var smallCount = regexp.MustCompile(`^\d{1,4}$`)

// addSeats gives a license the devices of a row.
func (p *plan) addSeats(license int, row sheet.Row) {
	seat := commands.SeatOrder{Details: domain.Details{UserName: p.cell(row, userNameField), ComputerName: p.cell(row, computerField)}}
	var err error
	if seat.Token, err = parseIdentifier(p.cell(row, tokenField)); err != nil {
		p.rejectCell(row, tokenField, err)
		return
	}
	named := 0
	for _, f := range []Field{domainField, domainsField, deviceField, devicesField} {
		ids, err := splitDevices(f, p.cell(row, f))
		if err != nil {
			p.rejectCell(row, f, err)
		}
		for _, id := range ids {
			named++
			if seat.Device, err = parseDevice(f, id, seat.Token != ""); err != nil {
				p.rejectCell(row, f, err)
			} else {
				p.addSeat(license, seat, origin{row.Line, f})
			}
		}
	}
	if seat.Token != "" && named == 0 {
		p.problems.add(row.Line, p.header(tokenField), "the row has an activation token but no domain")
	}
}

func splitDevices(f Field, text string) ([]string, error) {
	switch {
	case text == "":
		return nil, nil
	case f == deviceField || f == domainField:
		return []string{text}, nil
	case smallCount.MatchString(text):
		return nil, errors.New(`looks like a count and not a list; name the column "seats" if it is the limit, or else remove it`)
	}
	return strings.FieldsFunc(text, func(r rune) bool { return strings.ContainsRune(",;|\n", r) }), nil
}

// parseDevice reads a domain where the column says so, or the seat has a token, which only domains have.
func parseDevice(f Field, text string, hasToken bool) (domain.DeviceID, error) {
	text, err := parseIdentifier(strings.TrimSpace(text))
	switch {
	case err != nil:
		return domain.DeviceID{}, err
	case hasToken || f == domainField || f == domainsField:
		return domain.ParseSite("", text)
	}
	return domain.ParseDevice("", text)
}

func (p *plan) addSeat(license int, seat commands.SeatOrder, from origin) {
	order, source, key := &p.orders[license], &p.sources[license], seatKey{license, seat.Device.Match()}
	if n, repeated := p.seatAt[key]; repeated {
		if order.Seats[n].Token != seat.Token {
			p.problems.add(from.row, p.header(tokenField), "row %d gives the device %s another activation token", source.seats[n].row, quote(seat.Device.String()))
		}
		return
	}
	switch {
	case len(order.Seats) >= order.MaxSeats:
		p.problems.add(from.row, p.header(from.field), "key %s has more devices than seats, of which it has %d", quote(order.Key), order.MaxSeats)
	case len(order.Seats) >= commands.MaxBulk:
		p.problems.add(from.row, p.header(from.field), "a license can bring %d devices at most", commands.MaxBulk)
	case p.checkUnique(from.row, tokenField, seat.Token):
		p.seatAt[key] = len(order.Seats)
		order.Seats, source.seats = append(order.Seats, seat), append(source.seats, from)
	}
}
