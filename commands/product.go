package commands

import (
	"cmp"
	"context"

	"github.com/seatledger/seatledger/domain"
	"github.com/seatledger/seatledger/projections"
)

// CreateProduct adds a product. It gets a number and an app id unless it brings them.
func (l *Ledger) CreateProduct(ctx context.Context, call Call, p domain.Product) (domain.Product, error) {
	return run(ctx, l, call, projections.Want{}, func(t *turn) (domain.Product, error) {
		created, err := t.createProduct(p)
		if err != nil {
			return domain.Product{}, err
		}
		return *created, nil
	})
}

func (t *turn) createProduct(p domain.Product) (*domain.Product, error) {
	p.AppID = cmp.Or(p.AppID, newHex(12))
	err := t.emit(t.Catalog.CreateProduct(p))
	return t.Catalog.ProductBySlug(p.Slug), err
}

// ChangeProduct lets edit change a copy of a product's settings, and keeps them.
func (l *Ledger) ChangeProduct(ctx context.Context, call Call, slug string, edit func(*domain.ProductSettings)) (domain.Product, error) {
	catalog, err := l.read.Catalog(ctx, call.Tenant)
	if err != nil {
		return domain.Product{}, err
	}
	known := catalog.ProductBySlug(slug)
	if known == nil {
		return domain.Product{}, domain.Missing("product")
	}
	// Looking for shared keys reads all of the product's licenses, so only a change that may need it does.
	var want projections.Want
	edited := known.ProductSettings
	if edit(&edited); edited.ByKeyAlone() && !known.ByKeyAlone() {
		want.KeysSharedBy = known.Number
	}
	return run(ctx, l, call, want, func(t *turn) (domain.Product, error) {
		p := t.Catalog.Product(known.Number)
		settings := p.ProductSettings
		if edit(&settings); settings.ByKeyAlone() && !p.ByKeyAlone() && want.KeysSharedBy == 0 {
			return domain.Product{}, errChangedMeanwhile
		}
		err := t.emit(t.ChangeProduct(p, settings))
		return *t.Catalog.Product(known.Number), err
	})
}

// errChangedMeanwhile refuses a command that was prepared from a state that has since changed.
var errChangedMeanwhile = &domain.Error{Kind: domain.Conflict, Problem: "another request changed this at the same moment; try again"}
