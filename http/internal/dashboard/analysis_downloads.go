package dashboard

import (
	"cmp"
	"fmt"
	"io"

	"github.com/seatledger/seatledger/http/internal/wire"
	"github.com/seatledger/seatledger/projections"
)

// analysisFile starts a download that is named for the tenant.
func (v *visit) analysisFile(mediaType, name string) *wire.Stream {
	return wire.Download(v.c, mediaType, v.Catalog.Tenant.Slug+"-"+name)
}

func (d *dashboard) downloadReport(v *visit) error {
	a, err := d.analysisSubject(v)
	if err == nil {
		err = cmp.Or(a.readRange(v), a.checkPlan(v))
	}
	if err != nil {
		return err
	}
	a.Grain = cmp.Or(projections.Grain(v.Query.Get("bucket")), a.Grain) // a file has room for more rows than a chart has for bars
	report, err := d.usageReport(v, a)
	if err != nil {
		return err
	}
	return report.WriteCSV(v.analysisFile(projections.CSV.MediaType(), "usage.csv"))
}

// downloadLog sends the whole log, which holds no key and no personal data.
func (d *dashboard) downloadLog(v *visit) error {
	format := projections.Format(v.Query.Get("format"))
	return d.exporter.Export(v.ctx, v.Tenant, projections.ExportQuery{Format: format}, func(last projections.Position) io.Writer {
		return v.analysisFile(format.MediaType(), fmt.Sprintf("events-1-%d.%s", last, format))
	})
}

func (d *dashboard) downloadCheckpoint(v *visit) error {
	c, err := d.read.Checkpoint(v.ctx, v.Tenant)
	if err == nil {
		_, err = io.WriteString(v.analysisFile("text/plain; charset=utf-8", fmt.Sprintf("checkpoint-%d.txt", c.Size)), c.Note)
	}
	return err
}

func (d *dashboard) downloadVerifierKey(v *visit) error {
	key, err := d.read.Log().VerifierKey(v.ctx, v.Tenant)
	if err == nil {
		_, err = io.WriteString(v.analysisFile("text/plain; charset=utf-8", "verifier-key.txt"), key+"\n")
	}
	return err
}
