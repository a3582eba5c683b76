package native

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"net/http"

	"github.com/seatledger/seatledger/domain"
	"github.com/seatledger/seatledger/http/internal/wire"
	"github.com/seatledger/seatledger/projections"
)

func (a *api) streamEvents(r *request) (any, error) {
	// A client that reconnects repeats its first URL, so the header has the last word.
	if id := r.c.GetHeader("Last-Event-ID"); id != "" {
		r.query.Set("Last-Event-ID", id)
		r.cursor("Last-Event-ID")
		r.query.Set("after", id)
	}
	if order := r.query.Get("order"); order != "" && order != "asc" {
		r.reject(http.StatusBadRequest, "order", "must be asc in a stream")
	}
	feed := projections.Feed{Filter: r.trailFilter(), FromNow: r.query.Get("after") == "" && r.query.Get("from") == "", Allowed: r.stillAdmitted}
	if r.badQuery != nil {
		return nil, r.badQuery
	}
	return nil, wire.ServeEvents(r.c, func(ctx context.Context, w *wire.Stream) error {
		feed.Send = func(entries []projections.Entry) error { return r.sendEvents(w, entries) }
		feed.Open = func(after projections.Position) error {
			if !feed.FromNow {
				return feed.Send(nil)
			}
			// An id with no data is no event, but it is where a client resumes if it is cut off before the first.
			_, err := fmt.Fprintf(w, "id: %d\n\n", after)
			return err
		}
		return a.feeds.Follow(ctx, r.account.Tenant, feed)
	})
}

// stillAdmitted reports whether the request's token is good in a newer catalog, which it takes on.
func (r *request) stillAdmitted(catalog *domain.Catalog) bool {
	if r.account.Catalog = catalog; r.credential == nil {
		return true
	}
	k := catalog.CredentialByID(r.credential.ID)
	return k != nil && k.Live() && k.Accepts(domain.HashToken(wire.Bearer(r.c)))
}

func (r *request) sendEvents(w io.Writer, entries []projections.Entry) error {
	var text []byte
	for i := range entries {
		data, err := json.Marshal(r.showEvent(&entries[i]))
		if err != nil {
			return fmt.Errorf("encode event %d: %w", entries[i].Position, err)
		}
		text = fmt.Appendf(text, "id: %d\ndata: %s\n\n", entries[i].Position, data)
	}
	if text == nil {
		text = []byte(": keep-alive\n\n")
	}
	_, err := w.Write(text)
	return err
}
