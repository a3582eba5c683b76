// Package importer owns the way from a spreadsheet's rows to licenses: what each
// column means, what its cells say, and which row is to blame for a refusal.
package importer

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/seatledger/seatledger/commands"
	"github.com/seatledger/seatledger/domain"
	"github.com/seatledger/seatledger/http/internal/wire"
	"github.com/seatledger/seatledger/internal/progress"
	"github.com/seatledger/seatledger/internal/terms"
	"github.com/seatledger/seatledger/projections"
)

const (
	// MaxBytes bounds a file.
	MaxBytes = 64 << 20
	// UploadTime is how long a server should allow for the wait behind other imports and the upload.
	UploadTime = 5 * time.Minute

	previewLicenses, previewDevices = 10, 5
)

// Request is one import.
type Request struct {
	// File is called only when the import may start, so that one that waits holds no memory.
	File func() ([]byte, error)
	// Product is the slug for rows that name none. A tenant with one product needs none.
	Product   string
	DateOrder DateOrder
	DryRun    bool
}

// Reading says how a file was understood.
type Reading struct {
	Format  string   `json:"format,omitempty"`
	Columns []Column `json:"columns,omitempty"`
}

// Report is what an import did, or for a dry run would do.
type Report struct {
	DryRun    bool `json:"dry_run"`
	Created   int  `json:"created"`
	Unchanged int  `json:"unchanged"`
	Reading
	// Preview holds the first licenses of a dry run.
	Preview []Preview `json:"preview,omitempty"`
}

// Preview is a license as it was read.
type Preview struct {
	domain.Order
	Row int
	// Product is a slug.
	Product string
	Status  domain.Status
	// Devices are the first of those that SeatsUsed counts.
	Devices   []string
	SeatsUsed int
}

// MarshalJSON leaves out what is empty or false.
func (p Preview) MarshalJSON() ([]byte, error) {
	var shown wire.Object
	shown.Add("row", p.Row)
	shown.Add("key", p.Key)
	shown.Add("product", p.Product)
	wire.AddUnlessZero(&shown, "number", p.Number)
	wire.AddUnlessZero(&shown, "purchase_code", p.PurchaseCode)
	shown.Add("status", p.Status)
	for _, row := range terms.All {
		if value, set := row.Value(&p.Terms, &p.Notes); set || row.Required {
			shown.Add(row.Name, value)
		}
	}
	wire.AddUnlessZero(&shown, "stripe_subscription", p.Subscription)
	shown.Add("customer", p.Contact)
	shown.Add("devices", p.Devices)
	shown.Add("seats_used", p.SeatsUsed)
	return shown.MarshalJSON()
}

// phrases tell the caller how to give an option, where they are.
type phrases struct{ product, dateOrder string }

func phrasesFor(via domain.Protocol) phrases {
	switch via {
	case domain.CLI:
		return phrases{"pass --product", "pass --date-order"}
	case domain.Native:
		return phrases{"pass product", "pass date_order"}
	default:
		return phrases{"choose a product", "choose the order of dates"}
	}
}

// Run checks a whole file, within itself and against the ledger, and then writes it unless this is a dry run.
// A file with anything wrong gives a [*Refusal]. With any other error, the report counts what was written before it.
func Run(ctx context.Context, ledger *commands.Ledger, call commands.Call, r Request) (Report, error) {
	r.DateOrder = DateOrder(strings.ToLower(string(r.DateOrder)))
	if r.DateOrder != "" && orderNames[r.DateOrder] == "" {
		return Report{}, domain.Invalidf("date_order", "must be dmy, mdy or ymd")
	}
	p, err := newPlan(ctx, ledger.Read(), call, r.Product)
	if err != nil {
		return Report{}, err
	}
	leave, err := admit(ctx, p.catalog.Tenant.ID)
	if err != nil {
		return Report{}, err
	}
	defer leave()
	data, err := r.File()
	if err != nil {
		return Report{}, err
	}
	if err := p.read(ctx, data, r.DateOrder); err != nil {
		return Report{}, err
	}
	if r.DryRun {
		report, err := p.rehearse(ctx, ledger, call)
		report.Preview = p.preview(ledger.Read().Now())
		return report, err
	}
	// Checking a license takes about a quarter of the time that writing it does.
	if _, err := p.rehearse(stage(ctx, 0, 20), ledger, call); err != nil {
		return Report{}, err
	}
	return p.write(stage(ctx, 20, 100), ledger, call)
}

func newPlan(ctx context.Context, read *projections.Store, call commands.Call, slug string) (*plan, error) {
	catalog, err := read.Catalog(ctx, call.Tenant)
	if err != nil {
		return nil, err
	}
	p := &plan{catalog: catalog, ask: phrasesFor(call.Via)}
	switch product := catalog.ProductBySlug(slug); {
	case product != nil:
		p.product = product.Number
	case slug != "":
		return nil, domain.Invalidf("product", "is not the slug of any product")
	case len(catalog.Products) == 1:
		p.product = catalog.Products[0].Number
	}
	return p, nil
}

// stage reports the progress of one step as a stretch of the whole, given in percent.
func stage(ctx context.Context, from, to int64) context.Context {
	report := progress.Of(ctx)
	return progress.With(ctx, func(done, total int64) { report(from*total+(to-from)*done, 100*total) })
}

func (p *plan) reading() Reading { return Reading{p.format, p.columns} }

// rehearse also runs for a file with problems, so that its owner learns of all at once.
func (p *plan) rehearse(ctx context.Context, ledger *commands.Ledger, call commands.Call) (Report, error) {
	counts, refusals, err := ledger.RehearseImport(ctx, call, p.orders)
	if err != nil {
		return Report{}, err
	}
	for _, refusal := range refusals {
		problem := p.locate(refusal)
		p.problems.add(problem.Row, problem.Column, "%s", problem.Cause)
	}
	return Report{DryRun: true, Created: counts.Created, Unchanged: counts.Unchanged, Reading: p.reading()}, p.problems.refusal(p.reading())
}

func (p *plan) write(ctx context.Context, ledger *commands.Ledger, call commands.Call) (Report, error) {
	counts, err := ledger.Import(ctx, call, p.orders)
	if refusal, ok := errors.AsType[*commands.ImportRefusal](err); ok {
		err = &domain.Error{Kind: domain.Conflict, Problem: fmt.Sprintf(
			"The ledger changed during the import, which stopped with %d licenses created: %s. Correct that and run it again.", counts.Created, p.locate(refusal))}
	}
	return Report{Created: counts.Created, Unchanged: counts.Unchanged, Reading: p.reading()}, err
}

func (p *plan) preview(now time.Time) []Preview {
	shown := make([]Preview, min(len(p.orders), previewLicenses))
	for i := range shown {
		o := &p.orders[i]
		shown[i] = Preview{
			Order: o.Order, Row: p.sources[i].row, Product: p.catalog.Product(o.Product).Slug, Status: o.Status, Devices: []string{}, SeatsUsed: len(o.Seats),
		}
		if o.Status == domain.StatusActive {
			shown[i].Status = (&domain.License{Terms: o.Terms}).Status(now)
		}
		for _, seat := range o.Seats[:min(len(o.Seats), previewDevices)] {
			shown[i].Devices = append(shown[i].Devices, seat.Device.String())
		}
	}
	return shown
}
