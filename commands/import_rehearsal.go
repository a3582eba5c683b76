package commands

import (
	"context"
	"errors"

	"github.com/seatledger/seatledger/domain"
	"github.com/seatledger/seatledger/internal/progress"
)

// errRehearsed takes back a decision that was never meant to be kept.
var errRehearsed = errors.New("the decision was a rehearsal")

// rehearsal is what some chunks of an import would have done, as far as later ones depend on it.
type rehearsal struct {
	Imported
	licenses, customers int64
	// lastLicense is beyond every number that the import brings or has given out.
	lastLicense domain.LicenseNumber
	// emails are those of the new customers, in matching form.
	emails   map[string]bool
	refusals []*ImportRefusal
}

// RehearseImport takes every decision of [Ledger.Import] and keeps none. It goes on past an order
// that is refused. No two orders may have a number, a purchase code, a token, a subscription, or both key and product in common.
func (l *Ledger) RehearseImport(ctx context.Context, call Call, orders []ImportOrder) (Imported, []*ImportRefusal, error) {
	all, seen := rehearsal{emails: map[string]bool{}}, 0
	for i := range orders {
		all.lastLicense = max(all.lastLicense, orders[i].Number)
	}
	for _, chunk := range importChunks(orders) {
		items, want := prepareImport(orders, chunk)
		var part rehearsal
		_, err := run(ctx, l, call, want, func(cmd *commandContext) (none struct{}, err error) {
			if part, err = cmd.rehearse(items, &all); err != nil {
				return none, err
			}
			return none, errRehearsed
		})
		if !errors.Is(err, errRehearsed) {
			return Imported{}, nil, err
		}
		all.add(&part)
		seen += len(chunk)
		progress.Of(ctx)(int64(seen), int64(len(orders)))
	}
	return all.Imported, all.refusals, nil
}

func (r *rehearsal) add(part *rehearsal) {
	r.Imported = Imported{r.Created + part.Created, r.Unchanged + part.Unchanged}
	r.licenses, r.customers, r.lastLicense = r.licenses+part.licenses, r.customers+part.customers, part.lastLicense
	r.refusals = append(r.refusals, part.refusals...)
	for email := range part.emails {
		r.emails[email] = true
	}
}

// rehearse decides on a chunk as if those before it had been written.
func (cmd *commandContext) rehearse(items []importItem, before *rehearsal) (rehearsal, error) {
	cmd.Counters.Licenses += before.licenses
	cmd.Counters.Customers += before.customers
	cmd.Counters.LastLicense = max(cmd.Counters.LastLicense, before.lastLicense)
	start, part := cmd.Counters, rehearsal{emails: map[string]bool{}}
	for i := range items {
		email := domain.MatchEmail(items[i].Contact.Email)
		_, knownBefore := cmd.CustomerByEmail(email)
		// A customer from an earlier chunk is about to be created again, and must not count twice.
		again := !knownBefore && before.emails[email]
		if again {
			cmd.Counters.Customers--
		}
		err := cmd.importOne(&items[i], cmd.pretend, &part.Imported)
		if refusal, refused := errors.AsType[*ImportRefusal](err); refused {
			part.refusals = append(part.refusals, refusal)
		} else if err != nil {
			return part, err
		}
		if _, known := cmd.CustomerByEmail(email); known && !knownBefore {
			part.emails[email] = true
		} else if again {
			cmd.Counters.Customers++
		}
	}
	part.licenses, part.customers = cmd.Counters.Licenses-start.Licenses, cmd.Counters.Customers-start.Customers
	part.lastLicense = cmd.Counters.LastLicense
	return part, nil
}

// pretend is emit without the log.
func (cmd *commandContext) pretend(events []domain.Event, err error) error {
	for i := 0; err == nil && i < len(events); i++ {
		err = cmd.Apply(events[i], cmd.now)
	}
	return err
}
