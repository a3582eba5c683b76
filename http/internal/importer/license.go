package importer

import (
	"errors"
	"strconv"
	"strings"

	"github.com/seatledger/seatledger/domain"
	"github.com/seatledger/seatledger/http/internal/sheet"
)

// terms are all that a row says about a license, apart from its seats. They can be compared with ==.
type terms struct {
	domain.Order
	status domain.Status
}

// set reads a cell that is not empty into its field. It passes over the fields of a seat, and those that name the license.
func (p *plan) set(t *terms, f Field, text string, row sheet.Row) (err error) {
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
	case seatsField:
		t.MaxSeats, err = parseSeats(text)
	case expiryField:
		t.ExpiresAt, err = p.dates[f].parse(text)
	case supportField:
		t.SupportExpiresAt, err = p.dates[f].parse(text)
	case floatingField:
		t.Floating, err = parseSwitch(text)
	case deviceLockField:
		t.DeviceLock, err = parseSwitch(text)
	case fixedDevicesField:
		t.FixedDevices, err = parseSwitch(text)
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
	case tierField:
		t.Tier = text
	case typeField:
		t.Type = text
	case noteField:
		t.Notes.Note = text
	case userData1Field:
		t.Notes.UserData1 = text
	case userData2Field:
		t.Notes.UserData2 = text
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
