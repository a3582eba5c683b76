package importer

import (
	"cmp"
	"errors"
	"math"
	"strconv"
	"strings"
	"time"

	"github.com/seatledger/seatledger/domain"
	"github.com/seatledger/seatledger/http/internal/sheet"
	"github.com/seatledger/seatledger/internal/terms"
)

// rowLicense is all that a row says about a license, apart from its seats.
type rowLicense struct {
	domain.Order
	status domain.Status
}

// set reads a cell that is not empty into its field. It passes over the fields of a seat, and those that name the license.
func (p *plan) set(t *rowLicense, f Field, text string, row sheet.Row) (err error) {
	switch f {
	case emailField:
		if text = strings.TrimPrefix(text, "mailto:"); domain.MatchEmail(text) != domain.MatchEmail(t.Contact.Email) {
			t.Contact.Email = text
		}
	case nameField:
		t.Contact.Name = text
	case firstNameField, lastNameField:
		t.Contact.Name = strings.TrimSpace(p.cell(row, firstNameField) + " " + p.cell(row, lastNameField))
	case companyField:
		t.Contact.Company = text
	case subscriptionField:
		t.Subscription = text
	case statusField:
		t.status, err = parseStatus(text)
	case numberField:
		var n int64
		n, err = parseWhole(text, 1, domain.MaxNumber)
		t.Number = domain.LicenseNumber(n)
	case codeField:
		if text, err = parseIdentifier(text); domain.MatchKey(text) != domain.MatchKey(t.PurchaseCode) {
			t.PurchaseCode = text
		}
	default:
		if term, ok := termRows[f]; ok {
			err = p.setTerm(term, term.Field(&t.Terms, &t.Notes), text)
		}
	}
	return err
}

// setTerm reads a cell into the value that field points to.
func (p *plan) setTerm(term terms.Row, field any, text string) (err error) {
	switch field := field.(type) {
	case *int:
		if Field(term.Name) == seatsField {
			*field, err = parseSeats(text)
		} else {
			*field, err = parseCount(text, cmp.Or(term.Max, math.MaxInt32))
		}
	case *bool:
		*field, err = parseSwitch(text)
	case *time.Time:
		*field, err = p.dates[Field(term.Name)].parse(text)
	case *string:
		*field = text
	case *[]string:
		*field = parseList(text)
	case *map[string]domain.Meter:
		*field, err = parseMeters(text)
	}
	return err
}

// findProduct takes a slug, a name, or the id or number by which a protocol knows the product.
func findProduct(catalog *domain.Catalog, text string) (domain.ProductNumber, error) {
	if p := catalog.ProductBySlug(text); p != nil {
		return p.Number, nil
	}
	var found []domain.ProductNumber
	for i := range catalog.Products {
		p := &catalog.Products[i]
		if strings.EqualFold(p.Name, text) || strings.EqualFold(p.AppID, text) || strconv.FormatInt(int64(p.Number), 10) == text {
			found = append(found, p.Number)
		}
	}
	switch len(found) {
	case 0:
		return 0, errors.New("is not the slug or name of any product; create the product first")
	case 1:
		return found[0], nil
	}
	return 0, errors.New("fits several products; use the slug")
}
