package commands

import (
	"cmp"
	"context"

	"github.com/seatledger/seatledger/domain"
	"github.com/seatledger/seatledger/projections"
)

// CreateProduct adds a product. It gets a number and an app id unless it brings them.
func (l *Ledger) CreateProduct(ctx context.Context, call Call, p domain.Product) (domain.Product, error) {
	// Another tenant may have an app id that is brought along.
	return runAloneIf(ctx, l, p.AppID != "", call, projections.Want{}, func(cmd *commandContext) (domain.Product, error) {
		created, err := cmd.createProduct(p)
		if err != nil {
			return domain.Product{}, err
		}
		return *created, nil
	})
}

func (cmd *commandContext) createProduct(p domain.Product) (*domain.Product, error) {
	p.AppID = cmp.Or(p.AppID, newHex(12))
	err := cmd.emit(cmd.Catalog.CreateProduct(p))
	return cmd.Catalog.ProductBySlug(p.Slug), err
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
	edit(&edited)
	if edited.ByKeyAlone() && !known.ByKeyAlone() {
		want.KeysSharedBy = known.Number
	}
	return run(ctx, l, call, want, func(cmd *commandContext) (domain.Product, error) {
		p := cmd.Catalog.Product(known.Number)
		settings := p.ProductSettings
		edit(&settings)
		if settings.ByKeyAlone() && !p.ByKeyAlone() && want.KeysSharedBy == 0 {
			return domain.Product{}, errChangedMeanwhile
		}
		err := cmd.emit(cmd.ChangeProduct(p, settings))
		return *cmd.Catalog.Product(known.Number), err
	})
}

// errChangedMeanwhile refuses a command that was prepared from a state that has since changed.
var errChangedMeanwhile = &domain.Error{Kind: domain.Conflict, Problem: "another request changed this at the same moment; try again"}
