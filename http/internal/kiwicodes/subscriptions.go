package kiwicodes

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"io"
	"net/http"
	"time"

	"github.com/gin-gonic/gin"

	"github.com/seatledger/seatledger/commands"
	"github.com/seatledger/seatledger/domain"
	"github.com/seatledger/seatledger/http/internal/wire"
	"github.com/seatledger/seatledger/projections"
)

// bulkBodyLimit leaves room for the most subscriptions that one call can create.
const bulkBodyLimit = 16 << 20

type subscription struct {
	ProductName      string  `json:"productName"`
	ActKey           string  `json:"actKey"`
	CompanyName      *string `json:"companyName"`
	Email            *string `json:"email"`
	FullName         *string `json:"fullName"`
	NumberOfLicenses *int    `json:"numberOfLicenses"`
	SubExpiryDate    *string `json:"subExpiryDate"`
	IsFloating       *bool   `json:"isFloating"`
	UserData1        *string `json:"userData1"`
	UserData2        *string `json:"userData2"`
}

// edit returns the change to a license that the given fields make.
func (s *subscription) edit() (func(*domain.Terms, *domain.Notes), error) {
	err := cmp.Or(domain.CheckName("productName", s.ProductName), domain.CheckKey("actKey", s.ActKey))
	var expiry *time.Time
	if s.SubExpiryDate != nil && *s.SubExpiryDate != "" && err == nil {
		expiry = new(time.Time)
		*expiry, err = domain.ParseExpiry("subExpiryDate", *s.SubExpiryDate)
	}
	return func(terms *domain.Terms, notes *domain.Notes) {
		wire.Set(&terms.MaxSeats, s.NumberOfLicenses)
		wire.Set(&terms.ExpiresAt, expiry)
		wire.Set(&terms.Floating, s.IsFloating)
		wire.Set(&notes.UserData1, s.UserData1)
		wire.Set(&notes.UserData2, s.UserData2)
	}, err
}

func (s *subscription) order() (commands.NamedOrder, error) {
	o := commands.NamedOrder{ProductName: s.ProductName, Order: domain.Order{Key: s.ActKey, Terms: domain.DefaultTerms()}}
	edit, err := s.edit()
	edit(&o.Terms, &o.Notes)
	wire.Set(&o.Contact.Name, s.FullName)
	wire.Set(&o.Contact.Email, s.Email)
	wire.Set(&o.Contact.Company, s.CompanyName)
	return o, err
}

// readOrders decodes item by item, so that it stops at the limit and can say which item is wrong.
func readOrders(body []byte) ([]commands.NamedOrder, error) {
	text, err := wire.JSONText(body)
	if err != nil {
		return nil, err
	}
	decoder := json.NewDecoder(bytes.NewReader(text))
	if token, _ := decoder.Token(); token != json.Delim('[') {
		return nil, wire.Errorf(http.StatusBadRequest, "The body must be a JSON array of subscriptions.")
	}
	var orders []commands.NamedOrder
	for decoder.More() {
		if len(orders) == commands.MaxBulk {
			return nil, wire.Errorf(http.StatusBadRequest, "At most %d subscriptions can be created at once.", commands.MaxBulk)
		}
		var s subscription
		if err := wire.ExplainJSON(decoder.Decode(&s)); err != nil {
			return nil, wire.Errorf(http.StatusBadRequest, "item %d: %v", len(orders)+1, err)
		}
		order, err := s.order()
		if err != nil {
			return nil, &commands.ItemError{Index: len(orders), Err: err}
		}
		orders = append(orders, order)
	}
	closing, _ := decoder.Token()
	if _, err := decoder.Token(); closing != json.Delim(']') || !errors.Is(err, io.EOF) {
		return nil, wire.Errorf(http.StatusBadRequest, "The body is not valid JSON: the array does not end properly.")
	}
	if len(orders) == 0 {
		return nil, wire.Errorf(http.StatusBadRequest, "The array holds no subscription.")
	}
	return orders, nil
}

func (a *api) create(c *gin.Context, caller *projections.Principal) error {
	body, err := wire.Body(c, bulkBodyLimit)
	if err != nil {
		return err
	}
	orders, err := readOrders(body)
	if err != nil {
		return err
	}
	if err := a.ledger.IssueOnce(c.Request.Context(), call(c, caller), orders); err != nil {
		return err
	}
	return wire.JSON(c, http.StatusOK, struct {
		Message string `json:"message"`
		Count   int    `json:"count"`
	}{"Added Bulk Subs", len(orders)})
}

func (a *api) update(c *gin.Context, caller *projections.Principal) error {
	var s subscription
	if err := wire.ReadJSON(c, &s); err != nil {
		return err
	}
	edit, err := s.edit()
	if err != nil {
		return err
	}
	v, err := a.ledger.ChangeLicense(c.Request.Context(), call(c, caller),
		domain.LicenseRef{Key: s.ActKey, ProductName: s.ProductName, Via: domain.Kiwicodes},
		commands.LicenseEdit{Edit: edit, Contact: commands.ContactEdit{Name: s.FullName, Email: s.Email, Company: s.CompanyName}})
	if err != nil {
		return err
	}
	return wire.JSON(c, http.StatusOK, struct {
		Message     string `json:"message"`
		ProductName string `json:"productName"`
		ActKey      string `json:"actKey"`
	}{"Updated " + cmp.Or(v.Customer.Company, v.License.Key) + " record", s.ProductName, v.License.Key})
}
