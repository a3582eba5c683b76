package dashboard

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"slices"
	"strconv"

	"github.com/seatledger/seatledger/domain"
	"github.com/seatledger/seatledger/http/internal/wire"
	"github.com/seatledger/seatledger/projections"
)

// liveLines is how many events the overview shows.
const liveLines = 8

// liveFilter picks the latest events that are news: not heartbeats or the use of meters, and not the counts of calls and checks.
func (v *visit) liveFilter() projections.TrailFilter {
	routine := []domain.EventType{domain.HeartbeatType, "calls.counted", "checks.counted", "meter.consumed"}
	types := slices.DeleteFunc(slices.Clone(domain.EventTypes()), func(t domain.EventType) bool { return slices.Contains(routine, t) })
	return projections.TrailFilter{Types: types, Newest: true, Limit: liveLines, Personal: v.May(domain.Support)}
}

var errLiveSessionOver = errors.New("the session has ended, or its role has changed")

func (d *dashboard) streamLiveEvents(v *visit) error {
	// A browser that reconnects repeats its first URL, so the header has the last word.
	after, err := strconv.ParseInt(cmp.Or(v.c.GetHeader("Last-Event-ID"), v.Query.Get("after")), 10, 64)
	if err != nil {
		return wire.Errorf(http.StatusBadRequest, "after must be the position of an event")
	}
	member := *v.Member
	feed := projections.Feed{Filter: v.liveFilter(), Allowed: func(c *domain.Catalog) bool {
		now := c.Member(member.Number)
		return now != nil && now.Role == member.Role
	}}
	feed.Filter.After = projections.Position(after)
	return wire.ServeEvents(v.c, func(ctx context.Context, w *wire.Stream) error {
		feed.Open = func(projections.Position) error { return v.sendLiveLines(w, nil) }
		// Signing out is no event, so the session is looked up before each sending.
		feed.Send = func(entries []projections.Entry) error {
			if err := d.resume(v); err != nil {
				return err
			}
			if !v.May(member.Role) {
				return errLiveSessionOver
			}
			return v.sendLiveLines(w, entries)
		}
		if err := d.feeds.Follow(ctx, v.Tenant, feed); !errors.Is(err, errLiveSessionOver) {
			return err
		}
		return nil
	})
}

// sendLiveLines sends as many entries as the page shows, newest first. The markup
// goes as a JSON string, so that no line break in it can end the message.
func (v *visit) sendLiveLines(w io.Writer, entries []projections.Entry) error {
	if len(entries) == 0 {
		_, err := io.WriteString(w, ": keep-alive\n\n")
		return err
	}
	lines := v.eventLines(entries[max(len(entries)-liveLines, 0):])
	slices.Reverse(lines)
	markup, err := pages.Execute("overview", "event_lines", lines)
	if err != nil {
		return err
	}
	data, _ := json.Marshal(string(markup)) // a string always encodes
	_, err = fmt.Fprintf(w, "id: %d\ndata: %s\n\n", lines[0].Position, data)
	return err
}
