package commands

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"github.com/google/uuid"

	"github.com/seatledger/seatledger/domain"
	"github.com/seatledger/seatledger/projections"
)

// MaxBulk bounds the licenses of one command.
const MaxBulk = 10_000

// prepare gives an order its ids, and adds what deciding on it needs to a want.
func prepare(o *domain.Order, want *projections.Want) {
	o.ID, o.CustomerID = newID(), newID()
	wantLicense := func(ref domain.LicenseRef) {
		want.Licenses = append(want.Licenses, projections.LicenseWant{Ref: ref, With: projections.WithCustomer})
	}
	wantLicense(domain.LicenseRef{Key: o.Key})
	want.NewKeys = append(want.NewKeys, o.Key)
	if o.Subscription != "" {
		want.Payments = append(want.Payments, o.Subscription)
	}
	if o.Number != 0 {
		wantLicense(domain.LicenseRef{Number: o.Number})
	}
	if o.PurchaseCode == "" {
		o.PurchaseCode = uuid.NewString()
	}
	wantLicense(domain.LicenseRef{PurchaseCode: o.PurchaseCode})
	if o.Contact.Email != "" {
		want.Emails = append(want.Emails, o.Contact.Email)
	}
}

func (cmd *commandContext) issue(o domain.Order, seats []SeatOrder) (domain.View, error) {
	if err := cmd.emit(cmd.Issue(o)); err != nil {
		return domain.View{}, err
	}
	l, _ := cmd.FindOne(domain.LicenseRef{ID: o.ID})
	for _, seat := range seats {
		if err := cmd.emit(cmd.giveSeat(l.Number, seat)); err != nil {
			return domain.View{}, err
		}
	}
	err := cmd.emit(cmd.link(l.Number, o.Subscription))
	return cmd.view(l.Number), err
}

// Issuance describes licenses to issue.
type Issuance struct {
	// Order gets a generated key unless it has one.
	domain.Order
	// Mask shapes generated keys. It defaults to the product's.
	Mask domain.Mask
	// Days, if not 0, makes the licenses last through the day that many from now.
	Days int
	// Seats are held from the start.
	Seats []SeatOrder
}

// Issue creates a license.
func (l *Ledger) Issue(ctx context.Context, call Call, i Issuance) (domain.View, error) {
	views, err := l.IssueMany(ctx, call, i, 1)
	if err != nil {
		return domain.View{}, err
	}
	return views[0], nil
}

// IssueMany creates licenses that differ only in their generated keys, all or none.
func (l *Ledger) IssueMany(ctx context.Context, call Call, i Issuance, count int) ([]domain.View, error) {
	orders, want, err := l.draftOrders(ctx, call, i, count)
	if err != nil {
		return nil, err
	}
	return run(ctx, l, call, want, func(cmd *commandContext) ([]domain.View, error) {
		if plan := cmd.Catalog.PricePlan(i.PricePlan); plan != nil {
			if err := plan.CheckOffered(i.Product); err != nil {
				return nil, err
			}
		}
		return cmd.issueFree(i, orders, count)
	})
}

// issueFree carries out count of the orders, passing over those whose generated key is taken.
func (cmd *commandContext) issueFree(i Issuance, orders []domain.Order, count int) ([]domain.View, error) {
	views := make([]domain.View, 0, count)
	for _, o := range orders {
		if i.Key == "" && cmd.CheckKeyFree(o.Key, cmd.Catalog.Product(o.Product)) != nil {
			continue
		}
		if i.Days != 0 {
			o.ExpiresAt = domain.ExpiryInDays(i.Days, cmd.now)
		}
		if o.Test {
			o.Terms = o.ForTest(cmd.now)
		}
		v, err := cmd.issue(o, i.Seats)
		views = append(views, v)
		if err != nil || len(views) == count {
			return views, err
		}
	}
	return nil, &domain.Error{Kind: domain.Conflict, Field: "mask", Problem: "has too few keys left; use a longer one"}
}

// draftOrders makes the orders, with spare ones in case a generated key is taken.
func (l *Ledger) draftOrders(ctx context.Context, call Call, i Issuance, count int) (orders []domain.Order, want projections.Want, err error) {
	switch {
	case count < 1 || count > MaxBulk:
		return nil, want, domain.Invalidf("count", "must be between 1 and %d", MaxBulk)
	case count > 1 && (i.Key != "" || i.PurchaseCode != "" || i.Number != 0 || len(i.Seats) > 0):
		return nil, want, domain.Invalidf("count", "must be 1 when a key, purchase code, number or seat is given")
	case count > 1 && i.Subscription != "":
		return nil, want, domain.Invalidf("count", "must be 1 when a subscription is given")
	case i.Days < 0 || i.Days > domain.MaxDays:
		return nil, want, domain.Invalidf("days", "must be between 0 and %d", domain.MaxDays)
	}
	if i.Key == "" {
		catalog, err := l.read.Catalog(ctx, call.Tenant)
		if err = cmp.Or(err, i.Mask.Validate()); err != nil {
			return nil, want, err
		}
		product := catalog.Product(i.Product)
		if product == nil {
			return nil, want, domain.Invalidf("product", "names no product")
		}
		i.Mask, count = cmp.Or(i.Mask, product.Mask(call.Via)), count+count/100+3
	}
	for _, seat := range i.Seats {
		seat.addTo(&want)
	}
	orders = make([]domain.Order, count)
	for n := range orders {
		orders[n] = i.Order
		if i.Key == "" {
			orders[n].Key = newKey(i.Mask)
		}
		prepare(&orders[n], &want)
	}
	return orders, want, nil
}

// NamedOrder is an order that names its product by name or slug.
type NamedOrder struct {
	domain.Order
	ProductName string
}

// ItemError is the failure of one order among many.
type ItemError struct {
	// Index counts from 0.
	Index int
	Err   error
}

func (e *ItemError) Error() string { return fmt.Sprintf("item %d: %v", e.Index+1, e.Err) }

func (e *ItemError) Unwrap() error { return e.Err }

// IssueOnce creates licenses under keys that the caller chose, all or none,
// and their products if need be. An order that has been carried out before changes nothing.
func (l *Ledger) IssueOnce(ctx context.Context, call Call, orders []NamedOrder) error {
	if len(orders) > MaxBulk {
		return domain.Invalidf("", "at most %d licenses can be created at once", MaxBulk)
	}
	var want projections.Want
	for i := range orders {
		prepare(&orders[i].Order, &want)
		_, err := orders[i].Tidy()
		if err = cmp.Or(domain.CheckName("product", orders[i].ProductName), err); err != nil {
			return &ItemError{i, err}
		}
	}
	_, err := run(ctx, l, call, want, func(cmd *commandContext) (none struct{}, _ error) {
		for i, o := range orders {
			product, err := cmd.productNamed(o.ProductName)
			if err == nil {
				o.Product = product.Number
				err = cmd.emit(cmd.IssueOnce(o.Order))
			}
			if _, refused := errors.AsType[*domain.Error](err); refused {
				return none, &ItemError{i, err}
			} else if err != nil {
				return none, err
			}
		}
		return none, nil
	})
	return err
}

// productNamed finds a product that the caller's protocol serves, or creates it.
func (cmd *commandContext) productNamed(name string) (*domain.Product, error) {
	p := cmd.Catalog.ProductNamed(name, cmd.call.Via)
	if p == nil {
		settings := domain.DefaultProductSettings()
		settings.Name = name
		return cmd.createProduct(domain.Product{Slug: cmd.Catalog.FreeSlug(name), ProductSettings: settings})
	}
	return p, p.CheckServes(cmd.call.Via)
}
