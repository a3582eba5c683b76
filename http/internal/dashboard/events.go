package dashboard

import (
	"cmp"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/seatledger/seatledger/domain"
	"github.com/seatledger/seatledger/http/internal/web"
	"github.com/seatledger/seatledger/http/internal/wire"
	"github.com/seatledger/seatledger/projections"
)

// routineTypes would crowd out all else, so the trail shows them only on request.
var routineTypes = []domain.EventType{domain.HeartbeatType, "calls.counted", "checks.counted"}

type trailPage struct {
	Lines         []eventLine
	Next          string
	Types, Actors []trailChoice
}

type trailChoice struct{ Value, Label string }

func (d *dashboard) showEvents(v *visit) error {
	var p trailPage
	label := func(words string) string { return strings.TrimSuffix(web.Sentence(words), ".") }
	for _, kind := range domain.EventTypes() {
		p.Types = append(p.Types, trailChoice{string(kind), label(plainName(string(kind)))})
	}
	for _, actor := range v.knownActors() {
		name, named := v.actorName(actor)
		if !named {
			name = label(name)
		}
		p.Actors = append(p.Actors, trailChoice{string(actor), name})
	}
	var entries []projections.Entry
	f, err := v.trailFilter()
	if err == nil {
		entries, _, err = d.read.Trail(v.ctx, v.Tenant, f)
	}
	if err != nil {
		if v.Problem = wire.Explain(v.c, err); v.Problem.Status >= http.StatusInternalServerError {
			return err
		}
		v.labelProblem()
	}
	entries, p.Next = cutList(entries, func(e *projections.Entry) projections.Position { return e.Position })
	p.Lines = v.eventLines(entries)
	return v.render("events", p)
}

func (v *visit) knownActors() (actors []domain.Actor) {
	for _, m := range v.Catalog.Tenant.Members {
		actors = append(actors, m.Number.Actor())
	}
	for i := range v.Catalog.Credentials {
		actors = append(actors, v.Catalog.Credentials[i].Number.Actor())
	}
	return append(actors, domain.KeyHolder, domain.Operator, domain.System)
}

func (v *visit) trailFilter() (projections.TrailFilter, error) {
	before, badCursor := v.queryNumber("before")
	from, badFrom := v.queryDay("from", 0)
	to, badTo := v.queryDay("to", 1)
	f := projections.TrailFilter{
		License: v.Query.Get("license"), Customer: v.Query.Get("customer"), Device: strings.TrimSpace(v.Query.Get("device")),
		Actor: domain.Actor(v.Query.Get("actor")), From: from, To: to, Before: projections.Position(before),
		Newest: true, Limit: listLength + 1, Personal: v.May(domain.Support),
	}
	switch kind := domain.EventType(v.Query.Get("type")); {
	case f.Device != "" && !f.Personal:
		return f, wire.Errorf(http.StatusForbidden, "Your role cannot search by device.")
	case !to.IsZero() && !to.After(from):
		return f, domain.Invalidf("to", "is before the first")
	case slices.Contains(domain.EventTypes(), kind):
		f.Types = []domain.EventType{kind}
	case kind != "":
		return f, domain.Invalidf("type", "must be one from the list")
	case v.Query.Has("routine"):
	case f.Actor != "" && f.Actor != domain.System:
		// Only the server counts, and a search without types can use the index of actors.
		f.SkipHeartbeats = true
	default:
		f.Types = slices.DeleteFunc(domain.EventTypes(), func(t domain.EventType) bool { return slices.Contains(routineTypes, t) })
	}
	return f, cmp.Or(badCursor, badFrom, badTo)
}

// queryDay is the start of the day that comes some days after a date in the query, or zero for none.
func (v *visit) queryDay(name string, later int) (time.Time, error) {
	if v.Query.Get(name) == "" {
		return time.Time{}, nil
	}
	day, err := time.ParseInLocation(time.DateOnly, v.Query.Get(name), v.Zone)
	if err != nil {
		return time.Time{}, domain.Invalidf(name, "must be a date such as 2027-03-31")
	}
	return day.AddDate(0, 0, later), nil
}
