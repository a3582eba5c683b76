package cli

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"net/url"
	"strconv"

	"github.com/tidwall/gjson"
)

// pageSize is the most that the API gives at once.
const pageSize = 1000

var pagingFields = []field{
	{path: "limit", kind: number, usage: "show at most this `number` (default: all)"},
	{path: "after", usage: "go on from this `cursor`, which a list that was cut short prints"},
}

// listing is a list that the API gives in pages.
type listing struct {
	// name is both the route and the answer's array, such as "licenses".
	name string
	// under is the route of what the list belongs to, if anything.
	under   string
	columns []column
	// query's limit is for all pages together. With none, or 0, they are all read.
	query url.Values
}

// cursor is the filter that takes the answer's "next".
func (l listing) cursor() string {
	if l.query.Get("order") == "desc" {
		return "before"
	}
	return "after"
}

// pages hands over one page after another. It returns the cursor of what the limit left unread, or null.
func (s *session) pages(l listing, each func([]gjson.Result) error) (next gjson.Result, err error) {
	most, err := strconv.Atoi(cmp.Or(l.query.Get("limit"), "0"))
	if err != nil || most < 0 {
		return next, errors.New("--limit must be 0 or more")
	}
	query := url.Values{}
	maps.Copy(query, l.query)
	for seen := 0; ; {
		size := pageSize
		if most > 0 {
			size = min(size, most-seen)
		}
		query.Set("limit", strconv.Itoa(size))
		page, err := s.call(get, l.under+route(l.name)+"?"+query.Encode(), nil)
		if err != nil {
			return next, err
		}
		items := page.Get(l.name).Array()
		seen, next = seen+len(items), page.Get("next")
		if err := each(items); err != nil || next.Type == gjson.Null || most > 0 && seen >= most {
			return next, err
		}
		query.Set(l.cursor(), next.String())
	}
}

// list prints each page as it comes, so a list of any length takes little memory.
func (s *session) list(name string, columns []column) error {
	return s.printPages(listing{name: name, columns: columns, query: s.query()})
}

func (s *session) printPages(l listing) error {
	p := s.listPrinter(l)
	next, err := s.pages(l, p.print)
	if err != nil {
		return err
	}
	return p.finish(next)
}

// listPrinter prints pages as one table, or as one answer of the API's shape.
type listPrinter struct {
	s *session
	listing
	table   table
	printed int
	// preamble is the JSON fields that come before the list, each with its comma.
	preamble string
}

func (s *session) listPrinter(l listing) *listPrinter {
	return &listPrinter{s: s, listing: l, table: table{columns: l.columns}}
}

func (p *listPrinter) opening() string { return "{" + p.preamble + `"` + p.name + `":[` }

func (p *listPrinter) print(items []gjson.Result) error {
	if !p.s.json {
		p.printed += len(items)
		return p.table.write(p.s.out, items)
	}
	var text []byte
	for _, item := range items {
		before := ","
		if p.printed++; p.printed == 1 {
			before = p.opening()
		}
		text = append(text, before+"\n"+printableJSON(item.Raw)...)
	}
	_, err := p.s.out.Write(text)
	return err
}

func (p *listPrinter) finish(next gjson.Result) error {
	switch {
	case p.printed == 0:
		p.s.note("Nothing to show.")
	case next.Type != gjson.Null:
		p.s.note("There are more: go on with --%s %s, or see all with --limit 0.", p.cursor(), next)
	}
	if !p.s.json {
		return nil
	}
	before := "\n"
	if p.printed == 0 {
		before = p.opening()
	}
	_, err := fmt.Fprintf(p.s.out, "%s],\"next\":%s}\n", before, printableJSON(cmp.Or(next.Raw, "null")))
	return err
}
