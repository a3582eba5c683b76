package dashboard

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"strings"
	"time"

	"github.com/seatledger/seatledger/domain"
	"github.com/seatledger/seatledger/http/internal/importer"
	"github.com/seatledger/seatledger/http/internal/sheet"
	"github.com/seatledger/seatledger/http/internal/wire"
	"github.com/seatledger/seatledger/internal/progress"
)

func (d *dashboard) importRoutes() []route {
	return append(page("/import", domain.Support, func(v *visit) error { return v.render("import", importPage{}) }),
		route{http.MethodPost, "/import", domain.Support, d.submitImport})
}

// importPage has a report, a refusal, or before any file neither.
type importPage struct {
	Report  *importer.Report
	Refusal *importer.Refusal
	importer.Reading
}

func (importPage) MaxBytes() int     { return importer.MaxBytes }
func (importPage) MaxMegabytes() int { return importer.MaxBytes >> 20 }
func (importPage) MaxRows() int      { return sheet.MaxRows }

// submitImport answers the page's script with events, and a plain form with the whole page.
func (d *dashboard) submitImport(v *visit) error {
	control, deadline := http.NewResponseController(v.c.Writer), time.Now().Add(importer.UploadTime)
	if err := errors.Join(control.SetReadDeadline(deadline), control.SetWriteDeadline(deadline.Add(time.Hour))); err != nil {
		return err
	}
	if v.c.GetHeader("Accept") != "text/event-stream" {
		return v.render("import", d.runImport(v.ctx, v))
	}
	return wire.ServeEvents(v.c, func(ctx context.Context, stream *wire.Stream) error {
		shown := int64(-1)
		v.Page = d.runImport(progress.With(ctx, func(done, total int64) {
			if percent := 100 * done / total; percent != shown {
				shown = percent
				_, _ = fmt.Fprintf(stream, "data: {\"percent\":%d}\n\n", percent) // a reader who has left ends ctx
			}
		}), v)
		html, err := pages.Execute("import", "import-answer", v)
		if err != nil {
			return err
		}
		event, err := json.Marshal(struct {
			HTML string `json:"html"`
		}{string(html)})
		if err == nil {
			_, err = fmt.Fprintf(stream, "data: %s\n\n", event)
		}
		return err
	})
}

// runImport leaves any failure in the visit's problem.
func (d *dashboard) runImport(ctx context.Context, v *visit) importPage {
	var report importer.Report
	file, err := v.readImportForm()
	if err == nil {
		report, err = importer.Run(ctx, d.ledger, v.call, importer.Request{
			File: file, Product: v.field("product"), DateOrder: importer.DateOrder(v.field("date_order")), DryRun: v.Query.Get("dry_run") != "false",
		})
	}
	if refusal, refused := errors.AsType[*importer.Refusal](err); refused {
		v.Problem = wire.Errorf(http.StatusUnprocessableEntity, "Nothing was imported. Correct the file, and check it again.")
		return importPage{Refusal: refusal, Reading: refusal.Reading}
	}
	if err != nil {
		v.Problem = wire.Explain(v.c, err)
		return importPage{}
	}
	return importPage{Report: &report, Reading: report.Reading}
}

// readImportForm reads the fields that come before the file, and returns how to read that.
func (v *visit) readImportForm() (file func() ([]byte, error), _ error) {
	const maxFields, maxFieldBytes = 8, 1 << 10
	noFile := wire.Errorf(http.StatusBadRequest, "Choose a file.")
	parts, err := v.c.Request.MultipartReader()
	for n := 0; err == nil && n < maxFields; n++ {
		part, err := parts.NextPart()
		switch {
		case err != nil, part.FormName() == "file" && part.FileName() == "":
			return nil, noFile
		case part.FormName() == "file":
			return func() ([]byte, error) { return v.readImportFile(part) }, nil
		}
		var value strings.Builder
		if _, err := io.CopyN(&value, part, maxFieldBytes); !errors.Is(err, io.EOF) {
			return nil, wire.Errorf(http.StatusBadRequest, "The form is malformed.")
		}
		v.Form.Set(part.FormName(), value.String())
	}
	return nil, noFile
}

func (v *visit) readImportFile(part io.Reader) ([]byte, error) {
	data, err := io.ReadAll(io.LimitReader(part, importer.MaxBytes+1))
	switch {
	case err != nil:
		return nil, wire.Errorf(http.StatusBadRequest, "The file was cut short, or came too slowly.")
	case len(data) > importer.MaxBytes:
		return nil, wire.Errorf(http.StatusRequestEntityTooLarge, "The file is larger than %d MB. Split it.", importer.MaxBytes>>20)
	}
	// Only once the body is at its end does the server notice a reader who leaves.
	_, _ = io.CopyN(io.Discard, v.c.Request.Body, 4<<10)
	return data, nil
}
