package importer

import (
	"cmp"
	"context"
	"errors"
	"reflect"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/seatledger/seatledger/commands"
	"github.com/seatledger/seatledger/domain"
	"github.com/seatledger/seatledger/http/internal/sheet"
)

// plan is a file as orders, with all that is wrong within the file itself.
type plan struct {
	layout
	format   string
	orders   []commands.ImportOrder
	sources  []source
	problems problemList

	catalog *domain.Catalog
	// product is for rows that name none. It may be 0.
	product  domain.ProductNumber
	ask      phrases
	products map[string]domain.ProductNumber
	dates    map[Field]*dateColumn
	// licenseAt holds indexes of orders, or -1 for a license whose first row is wrong.
	licenseAt map[licenseKey]int
	seatAt    map[seatKey]int
	// firstRowWith holds the row of each value that only one license or seat can have.
	firstRowWith map[uniqueValue]int
}

// source is where in the file an order comes from.
type source struct {
	row   int
	seats []origin
}

type licenseKey struct {
	product domain.ProductNumber
	key     string
}

type uniqueValue struct {
	field Field
	value string
}

// read fails only if ctx ends. What is wrong with the file goes to the plan's problems.
func (p *plan) read(ctx context.Context, data []byte, order DateOrder) error {
	table, err := sheet.Read(data, recognize)
	if errors.Is(err, sheet.ErrNoHeader) {
		p.problems.add(0, "", `no header row names a key column; start the file with a row such as "key,email,seats,expires"`)
		return nil
	} else if unreadable, ok := errors.AsType[*sheet.Error](err); ok {
		p.problems.add(unreadable.Line, "", "%s", unreadable.Cause)
		return nil
	} else if err != nil {
		return err
	}
	p.format, p.layout = table.Format, readHeader(table.Header, table.Rows, &p.problems)
	if p.product == 0 && !p.has(productField) {
		p.problems.add(table.Header.Line, "", "the file has no product column; %s", p.ask.product)
	}
	if p.problems.count > 0 {
		return nil
	}
	p.learnDates(table.Rows, order)
	p.products, p.licenseAt, p.seatAt, p.firstRowWith = map[string]domain.ProductNumber{}, map[licenseKey]int{}, map[seatKey]int{}, map[uniqueValue]int{}
	p.orders = make([]commands.ImportOrder, 0, len(table.Rows))
	for _, row := range table.Rows {
		if err := ctx.Err(); err != nil {
			return err
		}
		p.addRow(row)
	}
	for f, column := range p.dates {
		p.columns[p.at[f]].Note = orderNames[column.used]
	}
	p.licenseAt, p.seatAt, p.firstRowWith = nil, nil, nil // not needed during the long write
	return nil
}

func (p *plan) learnDates(rows []sheet.Row, order DateOrder) {
	p.dates = map[Field]*dateColumn{}
	for f, term := range termRows {
		if _, isDate := term.Kind().(*time.Time); isDate && p.has(f) {
			p.dates[f] = newDateColumn(order, p.ask.dateOrder)
			for _, row := range rows {
				p.dates[f].learn(p.cell(row, f))
			}
		}
	}
}

func (p *plan) addRow(row sheet.Row) {
	if !p.checkShape(row) {
		return
	}
	key, product := p.keyOf(row), p.productOf(row)
	if key == "" || product == 0 {
		return
	}
	name := licenseKey{product, domain.MatchKey(key)}
	license, seen := p.licenseAt[name]
	switch {
	case !seen:
		license = p.addLicense(row, key, product)
		p.licenseAt[name] = license
	case license >= 0:
		p.checkAgrees(license, row)
	}
	if license >= 0 {
		p.addSeats(license, row)
	}
}

var (
	totalLabel = regexp.MustCompile(`(?i)^(grand |sub)?(totals?|sum|summe|gesamt|count)(:.*| .*)?$`)
	// prose matches a comment, a sentence, or the three backquotes that end a table copied from Markdown.
	prose = regexp.MustCompile(`^#|^\x60{3}|\p{Ll}{3}[:.,]? | \p{Ll}{3}`)
)

// checkShape refuses a row that is no license, or whose cells are not under their headers.
func (p *plan) checkShape(row sheet.Row) bool {
	key := p.cell(row, keyField)
	alone := len(p.columns) > 1 && len(row.Cells) == p.at[keyField]+1 && strings.Join(row.Cells, "") == key
	switch {
	case len(row.Cells) > len(p.columns):
		p.problems.add(row.Line, "", "the row has %d cells and the header %d; a cell that holds the delimiter needs quotes", len(row.Cells), len(p.columns))
	case totalLabel.MatchString(key), alone && prose.MatchString(key):
		p.problems.add(row.Line, p.header(keyField), "%s looks like a total or a remark, and not a key; remove the row", quote(key))
	case meanings[fold(key)].field != "" && recognize(row.Cells) > 1:
		p.problems.add(row.Line, "", "the row is a second header with other columns; import each table on its own")
	default:
		for i, cell := range row.Cells {
			if f := p.columns[i].Field; f != Ignored && strings.HasPrefix(cell, "#") && cellError.MatchString(cell) {
				p.rejectCell(row, f, errors.New("is a spreadsheet's error and not a value"))
				return false
			}
		}
		return true
	}
	return false
}

func (p *plan) keyOf(row sheet.Row) string {
	key, err := parseIdentifier(p.cell(row, keyField))
	if err != nil {
		p.rejectCell(row, keyField, err)
	} else if key == "" {
		p.problems.add(row.Line, p.header(keyField), "the key is missing")
	}
	return key
}

func (p *plan) productOf(row sheet.Row) domain.ProductNumber {
	text := p.cell(row, productField)
	if text == "" {
		if p.product == 0 {
			p.problems.add(row.Line, p.header(productField), "the product is missing; fill it in, or %s", p.ask.product)
		}
		return p.product
	}
	if number, known := p.products[text]; known {
		return number
	}
	number, err := findProduct(p.catalog, text)
	if err != nil {
		p.rejectCell(row, productField, err)
		return 0
	}
	p.products[text] = number
	return number
}

// addLicense returns the index of a new order, or -1 if the row is wrong.
func (p *plan) addLicense(row sheet.Row, key string, product domain.ProductNumber) int {
	t, before := rowLicense{domain.Order{Key: key, Product: product, Terms: domain.DefaultTerms()}, domain.StatusActive}, p.problems.count
	for _, column := range p.columns {
		if text := p.cell(row, column.Field); text != "" {
			if err := p.set(&t, column.Field, text, row); err != nil {
				p.rejectCell(row, column.Field, err)
			}
		}
	}
	if t.Number != 0 {
		p.checkUnique(row.Line, numberField, strconv.FormatInt(int64(t.Number), 10))
	}
	p.checkUnique(row.Line, codeField, domain.MatchKey(t.PurchaseCode))
	p.checkUnique(row.Line, subscriptionField, t.Subscription)
	if p.problems.count > before {
		return -1
	}
	p.orders = append(p.orders, commands.ImportOrder{Order: t.Order, Status: t.status})
	p.sources = append(p.sources, source{row: row.Line})
	return len(p.orders) - 1
}

// checkAgrees lets a further row of a license repeat its terms or leave them blank.
func (p *plan) checkAgrees(license int, row sheet.Row) {
	first := rowLicense{p.orders[license].Order, p.orders[license].Status}
	for _, column := range p.columns {
		text, t := p.cell(row, column.Field), first
		if text == "" {
			continue
		}
		if err := p.set(&t, column.Field, text, row); err != nil {
			p.rejectCell(row, column.Field, err)
		} else if !reflect.DeepEqual(t, first) {
			p.rejectCell(row, column.Field, errors.New("differs from row "+strconv.Itoa(p.sources[license].row)+", which has the same key"))
		}
	}
}

// checkUnique reports whether no earlier row has the value.
func (p *plan) checkUnique(row int, f Field, value string) bool {
	if value == "" {
		return true
	}
	earlier, taken := p.firstRowWith[uniqueValue{f, value}]
	if taken {
		p.problems.add(row, p.header(f), "%s %s is also in row %d", f.Label(), quote(value), earlier)
		return false
	}
	p.firstRowWith[uniqueValue{f, value}] = row
	return true
}

func (p *plan) rejectCell(row sheet.Row, f Field, err error) {
	p.problems.add(row.Line, p.header(f), "%s %s %v", f.Label(), quote(p.cell(row, f)), err)
}

// Label is the field's name in a sentence.
func (f Field) Label() string {
	return cmp.Or(termRows[f].InImport, strings.ReplaceAll(string(f), "_", " "))
}

// locate finds the row and column of an order that the domain refused.
func (p *plan) locate(r *commands.ImportRefusal) Problem {
	f, from := Field(strings.TrimPrefix(r.Err.Field, "customer.")), origin{row: p.sources[r.Order].row}
	if r.Seat >= 0 {
		from = p.sources[r.Order].seats[r.Seat]
	}
	cause := r.Err.Problem
	if column, part, nested := strings.Cut(string(f), "."); nested {
		// The fault is in a part of the cell, as in "meters.renders.period".
		f, cause = Field(column), "has "+part+", which "+cause
	}
	if slices.Contains([]Field{keyField, codeField}, f) {
		order := &p.orders[r.Order]
		cause = quote(map[Field]string{keyField: order.Key, codeField: order.PurchaseCode}[f]) + " " + cause
	}
	return Problem{from.row, p.header(cmp.Or(f, from.field)), strings.TrimSpace(f.Label() + " " + cause)}
}
