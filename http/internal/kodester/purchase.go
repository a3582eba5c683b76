package kodester

import (
	"cmp"

	"github.com/seatledger/seatledger/domain"
)

type purchaseJSON struct {
	PurchaseCode string `json:"purchase_code"`
	licenseJSON
}

type purchaseCheckJSON struct {
	Valid        bool                 `json:"valid"`
	PurchaseCode string               `json:"purchase_code"`
	ProductID    domain.ProductNumber `json:"product_id"`
	IsRefunded   bool                 `json:"is_refunded"`
	IsDisputed   bool                 `json:"is_disputed"`
}

func (a *api) verifyPurchase(r *request) (answer, error) {
	v, err := a.purchase(r)
	if err != nil || v.Refusal != "" {
		return purchaseRefusal(&v), err
	}
	return success("", purchaseJSON{v.License.PurchaseCode, showLicense(&v.View)}), nil
}

// checkPurchase comes before a download, so it shows neither the key nor the buyer.
func (a *api) checkPurchase(r *request) (answer, error) {
	v, err := a.purchase(r)
	if err != nil || v.Refusal != "" {
		return purchaseRefusal(&v), err
	}
	// A refund or a dispute has been refused above.
	return success("", purchaseCheckJSON{Valid: true, PurchaseCode: v.License.PurchaseCode, ProductID: v.License.Product}), nil
}

func (a *api) purchase(r *request) (domain.Verdict, error) {
	r.site = "" // a purchase is good or bad on every domain
	t, err := r.scope()
	if err = cmp.Or(domain.CheckKey("purchase_code", r.purchaseCode), err); err != nil {
		return domain.Verdict{}, err
	}
	t.Ref.PurchaseCode = r.purchaseCode
	return a.asker(r)(t)
}

func purchaseRefusal(v *domain.Verdict) answer {
	if !v.Known() {
		return notFound.saying("Purchase code not found or invalid.")
	}
	return refusal(v.Refusal, &v.License)
}
