package cli

import (
	"cmp"
	"fmt"
	"io"
	"net/http"
	"os"
	"slices"
	"strings"

	"github.com/tidwall/gjson"

	"github.com/seatledger/seatledger/internal/terms"
)

func importCommand() command {
	return command{
		use: "import FILE", short: "Import licenses and their seats from CSV, TSV or xlsx",
		long: "FILE may be - for standard input. A file with any wrong row is refused whole.\nAn import that is repeated, or was interrupted, is safe to run again.",
		fields: []field{
			{path: "product", usage: "the product's `slug`, for rows that name none"},
			{path: "dry_run", kind: toggle, usage: "check the file and show how it is read, but write nothing"},
			{path: "date_order", usage: "`order` of a date such as 03/04/2027: dmy, mdy or ymd"},
		},
		run: runImport,
	}
}

var (
	readingColumns = []column{{"COLUMN", at("header")}, {"READ AS", at("field")}, {"NOTE", at("note")}}
	problemColumns = []column{{"ROW", at("row")}, {"COLUMN", at("column")}, {"CAUSE", at("cause")}}
	previewColumns = []column{
		{"ROW", at("row")}, {"KEY", at("key")}, {"PRODUCT", at("product")}, {"STATUS", at("status")}, {"SEATS", at("max_seats")},
		{"EXPIRES", func(l gjson.Result) string { return cmp.Or(at("expires_at")(l), "never") }},
		{"CUSTOMER", at("customer.email", "customer.name", "customer.company")}, {"DEVICES", at("devices")},
	}
)

// otherTerms lists the terms of a previewed license that have no column of their own.
func otherTerms(license gjson.Result) string {
	var parts []string
	for _, row := range terms.Terms {
		if value := license.Get(row.Name); value.Exists() && row.Name != "max_seats" && row.Name != "expires_at" {
			parts = append(parts, row.Name+" "+brief(row.Name, value))
		}
	}
	if subscription := license.Get("stripe_subscription"); subscription.Exists() {
		parts = append(parts, "stripe_subscription "+subscription.Str)
	}
	return strings.Join(parts, ", ")
}

func runImport(s *session, args []string) error {
	file := s.cmd.InOrStdin()
	if args[0] != "-" {
		opened, err := os.Open(args[0])
		if err != nil {
			return err
		}
		defer func() { _ = opened.Close() }()
		if info, err := opened.Stat(); err == nil && info.IsDir() {
			return fmt.Errorf("%s is a folder, and not a file", printable(args[0]))
		}
		file = opened
	}
	answer, err := showingProgress(s, "Importing", func() (gjson.Result, error) { return s.upload(file) })
	if err != nil {
		return err
	}
	if !answer.Get("detail").Exists() {
		return s.printImport(answer, nil)
	}
	if s.ctx.Err() != nil {
		return fmt.Errorf("the import was interrupted; run it again to finish: %w", s.ctx.Err())
	}
	refusal := &problem{Status: int(answer.Get("status").Int()), Detail: answer.Get("detail").Str, Field: answer.Get("field").Str}
	if refusal.Detail = s.inFlagTerms(refusal); !answer.Get("errors").Exists() {
		return refusal
	}
	return s.printImport(answer, refusal)
}

// upload returns the answer whatever its status, since a refusal lists the rows at fault.
func (s *session) upload(file io.Reader) (gjson.Result, error) {
	account, err := s.account()
	if err != nil {
		return gjson.Result{}, err
	}
	request, err := http.NewRequestWithContext(s.ctx, post, "http://localhost/ledger/v1/imports?"+s.query().Encode(), file)
	if err != nil {
		return gjson.Result{}, err
	}
	request.ContentLength = -1
	response, err := s.server.Local(account.Catalog.Tenant.Slug).Do(request)
	if err != nil {
		return gjson.Result{}, err
	}
	text, err := io.ReadAll(response.Body)
	return gjson.ParseBytes(text), cmp.Or(err, response.Body.Close())
}

// printImport prints a report or a refusal, and passes the refusal on.
func (s *session) printImport(answer gjson.Result, refusal error) error {
	if s.json {
		return cmp.Or(printJSON(s.out, answer.Raw), refusal)
	}
	if format := answer.Get("format").Str; format != "" {
		s.note("Read as %s.", format)
	}
	preview := previewColumns
	if slices.ContainsFunc(answer.Get("preview").Array(), func(l gjson.Result) bool { return otherTerms(l) != "" }) {
		preview = append(slices.Clone(preview), column{"OTHER TERMS", otherTerms})
	}
	for _, part := range []struct {
		path    string
		columns []column
	}{{"columns", readingColumns}, {"preview", preview}, {"errors", problemColumns}} {
		if items := answer.Get(part.path).Array(); len(items) > 0 {
			if err := (&table{columns: part.columns}).write(s.out, items); err != nil {
				return err
			}
			_, _ = fmt.Fprintln(s.out)
		}
	}
	if refusal != nil {
		return refusal
	}
	summary := "%d created, %d unchanged\n"
	if answer.Get("dry_run").Bool() {
		summary = "Dry run: %d to create, %d unchanged. Nothing was written.\n"
	}
	_, err := fmt.Fprintf(s.out, summary, answer.Get("created").Int(), answer.Get("unchanged").Int())
	return err
}
