package kodester

import (
	"cmp"
	"strconv"
	"strings"

	"github.com/seatledger/seatledger/commands"
	"github.com/seatledger/seatledger/domain"
	"github.com/seatledger/seatledger/projections"
)

const tokenPrefix = "tkn_"

func required(field, value string) error {
	if value == "" {
		return domain.Invalidf(field, "is required")
	}
	return nil
}

// scope is a target that has the product and the domain, where they are given, and names no license yet.
func (p *parameters) scope() (t commands.Target, err error) {
	t = commands.Target{Ref: domain.LicenseRef{Via: domain.Kodester}, With: projections.WithCustomer | projections.WithSeats}
	if p.productID != "" {
		// To a ref, product 0 is any product.
		number, err := strconv.ParseInt(p.productID, 10, 64)
		if err != nil || number < 1 {
			return t, domain.Invalidf("product_id", "must be a whole number above 0")
		}
		t.Ref.Product = domain.ProductNumber(number)
	}
	if p.site != "" {
		t.Device, err = domain.ParseSite("domain", p.site)
	}
	return t, err
}

// onLicense carries out a request on the license that its key or its token names.
//
// license_key may hold either, and a brought key or token can have any shape,
// so the prefix only says which reading to try first.
func (p *parameters) onLicense(do func(commands.Target) (domain.Verdict, error)) (domain.Verdict, error) {
	first, err := p.scope()
	if p.key == "" && p.token != "" {
		if err := cmp.Or(domain.CheckName("activation_token", p.token), err); err != nil {
			return domain.Verdict{}, err
		}
		first.Ref.Token = p.token
		return do(first)
	}
	if err := cmp.Or(domain.CheckKey("license_key", p.key), err); err != nil {
		return domain.Verdict{}, err
	}
	second := first
	first.Ref.Key, second.Ref.Token = p.key, p.key
	if strings.HasPrefix(p.key, tokenPrefix) {
		first, second = second, first
	}
	v, err := do(first)
	if err != nil || v.Refusal != domain.UnknownLicense {
		return v, err
	}
	return do(second)
}
