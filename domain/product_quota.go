package domain

import "time"

// QuotaSuspension says which quota a product used up, and in which month.
type QuotaSuspension struct {
	Month Month `json:"month"`
	Quota int64 `json:"quota"`
}

// ProductSuspended stops a product's validations until the month ends or its quota is raised.
type ProductSuspended struct {
	Product ProductNumber `json:"product"`
	QuotaSuspension
}

var _ = define[ProductSuspended]("product.suspended")

// Suspended reports whether the product has used up this month's validations.
func (p *Product) Suspended(now time.Time) bool {
	return p.Suspension.Month == MonthOf(now) && p.MonthlyValidations != nil && *p.MonthlyValidations <= p.Suspension.Quota
}

// SuspendOverQuota suspends the product, if the validations used in a
// month leave no room for another, and that month has not ended since.
func (p *Product) SuspendOverQuota(month Month, used int64, now time.Time) []Event {
	if month != MonthOf(now) || p.Suspended(now) || p.MonthlyValidations == nil || used < *p.MonthlyValidations {
		return nil
	}
	return catalogEvent(&ProductSuspended{p.Number, QuotaSuspension{month, *p.MonthlyValidations}})
}

func (e *ProductSuspended) apply(s *State, _ Stream, _ time.Time) error {
	return s.editProduct(e.Product, func(p *Product) { p.Suspension = e.QuotaSuspension })
}
