package native

import (
	"errors"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/seatledger/seatledger/http/internal/importer"
	"github.com/seatledger/seatledger/http/internal/wire"
)

// importFile needs no Idempotency-Key, since a repeat changes nothing.
func (a *api) importFile(r *request) (any, error) {
	request := importer.Request{
		Product: r.query.Get("product"), DateOrder: importer.DateOrder(r.query.Get("date_order")), DryRun: r.flag("dry_run", false),
		File: func() ([]byte, error) { return wire.Body(r.c, importer.MaxBytes) },
	}
	// A bare ?dry_run must not write.
	request.DryRun = request.DryRun || slices.Contains(strings.Split(r.c.Request.URL.RawQuery, "&"), "dry_run")
	if r.badQuery != nil {
		return nil, r.badQuery
	}
	r.takeTime()
	_ = http.NewResponseController(r.c.Writer).SetReadDeadline(time.Now().Add(importer.UploadTime)) // a local call has no deadline
	report, err := importer.Run(r.ctx, a.ledger, r.call, request)
	refusal, refused := errors.AsType[*importer.Refusal](err)
	if !refused {
		return report, err
	}
	const status = http.StatusUnprocessableEntity
	r.c.Header("Content-Type", "application/problem+json")
	r.c.JSON(status, struct {
		problem
		*importer.Refusal
	}{problem{Type: "about:blank", Title: http.StatusText(status), Status: status, Detail: refusal.Error()}, refusal})
	return nil, nil
}
