package commands

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"sync"
	"sync/atomic"

	"golang.org/x/sync/errgroup"

	"github.com/seatledger/seatledger/domain"
	"github.com/seatledger/seatledger/internal/progress"
	"github.com/seatledger/seatledger/projections"
)

// importChunk is the number of licenses and seats in one transaction of an
// import. A heartbeat of the same tenant waits for two of them at most.
const importChunk = 400

// ImportOrder is a license that comes from another service, with its status and seats.
type ImportOrder struct {
	domain.Order
	Status domain.Status
	Seats  []SeatOrder
}

// ImportRefusal is a rule's objection to one order of an import.
type ImportRefusal struct {
	// Order and Seat count from 0. Seat is -1 unless a seat is at fault.
	Order, Seat int
	Err         *domain.Error
}

func (r *ImportRefusal) Error() string { return r.Err.Error() }

func (r *ImportRefusal) Unwrap() error { return r.Err }

// Imported counts the licenses of an import.
type Imported struct{ Created, Unchanged int }

// Import writes orders that [Ledger.RehearseImport] has passed, a chunk to a
// transaction. If it fails or is cancelled, it returns what it has committed,
// which a second run finds unchanged.
func (l *Ledger) Import(ctx context.Context, call Call, orders []ImportOrder) (Imported, error) {
	var mu sync.Mutex
	var total Imported
	var stopped atomic.Bool
	var writes errgroup.Group
	writes.SetLimit(2)
	for n, chunk := range importChunks(orders) {
		if stopped.Load() {
			break
		}
		items, want := prepareImport(orders, chunk)
		// The next chunk joins the queue once this one is out of it, which keeps them in order.
		next := make(chan struct{})
		admitNext := sync.OnceFunc(func() { close(next) })
		writes.Go(func() error {
			defer admitNext()
			done, err := run(ctx, l, call, want, func(cmd *commandContext) (Imported, error) {
				if n > 0 { // the first holds the highest number, which must be safe before any is given out
					admitNext()
				}
				return cmd.importAll(items)
			})
			if err != nil {
				stopped.Store(true)
				return err
			}
			mu.Lock()
			defer mu.Unlock()
			total = Imported{total.Created + done.Created, total.Unchanged + done.Unchanged}
			progress.Of(ctx)(int64(total.Created+total.Unchanged), int64(len(orders)))
			return nil
		})
		<-next
	}
	err := writes.Wait()
	return total, err
}

// importChunks orders the work, as indexes. The highest number that is brought along goes
// first, so that every number given out afterwards, to anybody, is beyond those still to come.
// Orders of one key share a chunk, so that a rehearsal sees them together.
func importChunks(orders []ImportOrder) (chunks [][]int) {
	if len(orders) == 0 {
		return nil
	}
	highest := 0
	for i := range orders {
		if orders[i].Number > orders[highest].Number {
			highest = i
		}
	}
	sequence, rank := make([]int, len(orders)), make([]int, len(orders))
	firstWith := map[string]int{domain.MatchKey(orders[highest].Key): -1}
	for i := range orders {
		key := domain.MatchKey(orders[i].Key)
		if _, seen := firstWith[key]; !seen {
			firstWith[key] = i
		}
		sequence[i], rank[i] = i, firstWith[key]
	}
	sequence[0], sequence[highest] = highest, 0
	slices.SortFunc(sequence[1:], func(a, b int) int { return cmp.Or(rank[a]-rank[b], a-b) })

	start, size := 0, 0
	for n, i := range sequence {
		if size >= importChunk && rank[i] != rank[sequence[n-1]] {
			chunks, start, size = append(chunks, sequence[start:n]), n, 0
		}
		size += 1 + len(orders[i].Seats)
	}
	return append(chunks, sequence[start:])
}

// importItem is an order that is ready to be decided on.
type importItem struct {
	*ImportOrder
	index int
	// filled has its ids, and a purchase code if it brought none.
	filled  domain.Order
	devices []domain.DeviceID
}

func prepareImport(orders []ImportOrder, chunk []int) (items []importItem, want projections.Want) {
	items = make([]importItem, len(chunk))
	for n, i := range chunk {
		item := importItem{ImportOrder: &orders[i], index: i, filled: orders[i].Order}
		byKey := len(want.Licenses)
		prepare(&item.filled, &want)
		for _, seat := range item.Seats {
			want.Licenses[byKey].With |= projections.WithAllDevices
			seat.addTo(&want)
			item.devices = append(item.devices, seat.Device)
		}
		items[n] = item
	}
	return items, want
}

func (cmd *commandContext) importAll(items []importItem) (done Imported, _ error) {
	for i := range items {
		if err := cmd.importOne(&items[i], cmd.emit, &done); err != nil {
			return done, err
		}
	}
	return done, nil
}

// importOne decides on a license with its seats and status, hands the events to keep, and counts it.
func (cmd *commandContext) importOne(item *importItem, keep func([]domain.Event, error) error, count *Imported) error {
	exists, err := cmd.CheckImported(item.Order, item.Status, item.devices)
	if err != nil {
		return item.blame(-1, err)
	}
	if exists {
		count.Unchanged++
		return nil
	}
	if err := keep(cmd.Issue(item.filled)); err != nil {
		return item.blame(-1, err)
	}
	license, _ := cmd.FindOne(domain.LicenseRef{ID: item.filled.ID})
	for n, seat := range item.Seats {
		if err := keep(cmd.giveSeat(license.Number, seat)); err != nil {
			return item.blame(n, err)
		}
	}
	if err := keep(cmd.link(license.Number, item.Subscription)); err != nil {
		return item.blame(-1, err)
	}
	license, _ = cmd.Licenses.Get(license.Number)
	if err := keep(license.TakeStatus(item.Status, cmd.Seats(license.Number), cmd.now)); err != nil {
		return item.blame(-1, err)
	}
	// With the near expiry on record, the sweeper sends no reminder: an import mails nobody.
	license, _ = cmd.Licenses.Get(license.Number)
	if err := keep(license.Warn(cmd.now), nil); err != nil {
		return err
	}
	count.Created++
	return nil
}

func (item *importItem) blame(seat int, err error) error {
	if refused, ok := errors.AsType[*domain.Error](err); ok {
		return &ImportRefusal{item.index, seat, refused}
	}
	return err
}
