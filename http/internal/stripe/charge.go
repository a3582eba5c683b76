package stripe

import "github.com/seatledger/seatledger/domain"

// readRefund passes over a charge that was paid back only in part.
func readRefund(e *event, _ *domain.Catalog, noted *domain.PaymentNoted) {
	if o := &e.Data.Object; o.Refunded {
		noted.Refs, noted.Facts.Refunded = refs(o.Invoice, o.PaymentIntent), true
	}
}

func readDispute(e *event, _ *domain.Catalog, noted *domain.PaymentNoted) {
	o := &e.Data.Object
	// An open inquiry takes no money. It says nothing either way, since it can still become a dispute under the same id.
	if o.Status == "warning_needs_response" || o.Status == "warning_under_review" {
		return
	}
	won := o.Status == "won" || o.Status == "prevented" || o.Status == "warning_closed"
	noted.Refs, noted.Facts.Disputes = refs(o.PaymentIntent), map[string]bool{string(o.ID): won}
}
