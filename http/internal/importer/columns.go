package importer

import (
	"slices"
	"strings"
	"unicode"

	"github.com/seatledger/seatledger/http/internal/sheet"
	"github.com/seatledger/seatledger/internal/terms"
)

// Field is what a column is read as. The names are the native API's.
type Field string

// The fields, to which each row of the terms table adds one. A column that is none of them is Ignored.
const (
	Ignored Field = "ignored"

	keyField       Field = "key"
	productField   Field = "product"
	emailField     Field = "email"
	nameField      Field = "name"
	firstNameField Field = "first_name"
	lastNameField  Field = "last_name"
	companyField   Field = "company"
	seatsField     Field = "max_seats"
	statusField    Field = "status"
	numberField    Field = "number"
	codeField      Field = "purchase_code"
	deviceField    Field = "device"
	devicesField   Field = "devices"
	domainField    Field = "domain"
	domainsField   Field = "domains"
	tokenField     Field = "activation_token"
	userNameField  Field = "user_name"
	computerField  Field = "computer_name"

	subscriptionField Field = "stripe_subscription"
)

// spellings are the headers of each field, as [fold] leaves them. Those after
// the bar are vague, and give way to a column with a plainer name.
var spellings = map[Field]string{
	keyField: "key licensekey actkey activationkey productkey serialkey lizenzschlüssel lizenzschluessel" +
		" | activationcode licensecode serial serialnumber license code keys licensekeys schlüssel",
	productField:   "product productslug produkt | productname productcode productid app appid appname application software",
	emailField:     "email emailaddress customeremail buyeremail | mail useremail contactemail licenseeemail emailadresse",
	nameField:      "fullname customername buyername | name customer buyer licensee contact contactname kunde",
	firstNameField: "firstname givenname vorname",
	lastNameField:  "lastname surname familyname nachname",
	companyField:   "company companyname customercompany firma | organization organisation",
	statusField:    "status licensestatus | state",
	numberField:    "number licensenumber licenseno",
	codeField:      "purchasecode",
	deviceField:    "device deviceid hardwareid hwid machineid | machine fingerprint machinefingerprint",
	devicesField:   "devices deviceids hardwareids hwids machineids",
	domainField:    "domain domainname | site siteurl",
	domainsField:   "domains",
	tokenField:     "activationtoken | token",
	userNameField:  "username",
	computerField:  "computername | machinename devicename hostname",

	subscriptionField: "stripesubscription | stripesubscriptionid subscriptionid",
}

type meaning struct {
	field Field
	// vagueness is 0 for a plain name. Of two vague ones, the earlier in the list wins.
	vagueness int
}

// termRows are the fields that the terms table describes.
var termRows = func() map[Field]terms.Row {
	rows := map[Field]terms.Row{}
	for _, row := range terms.All {
		rows[Field(row.Name)] = row
	}
	return rows
}()

var meanings = func() map[string]meaning {
	all := map[string]meaning{}
	add := func(field Field, list string) {
		plain, vague, _ := strings.Cut(list, "|")
		for name := range strings.FieldsSeq(plain) {
			all[name] = meaning{field, 0}
		}
		for i, name := range strings.Fields(vague) {
			all[name] = meaning{field, i + 1}
		}
	}
	for field, list := range spellings {
		add(field, list)
	}
	for field, row := range termRows {
		add(field, row.Headers)
	}
	// A term's own name comes last, so that it wins if another field has it as a spelling.
	for field := range termRows {
		add(field, fold(string(field)))
	}
	return all
}()

// fold keeps a header's letters and digits, in lower case, less a remark in brackets at its end.
func fold(header string) string {
	if open := strings.IndexAny(header, "(["); open > 0 && strings.ContainsAny(header[len(header)-1:], ")]") {
		header = header[:open]
	}
	return strings.ReplaceAll(strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return unicode.ToLower(r)
		}
		return -1
	}, header), "licence", "license")
}

// recognize takes a row for the header only if it names the key.
func recognize(cells []string) (known int) {
	hasKey := false
	for _, cell := range cells {
		if m, ok := meanings[fold(cell)]; ok {
			known, hasKey = known+1, hasKey || m.field == keyField
		}
	}
	if !hasKey {
		return 0
	}
	return known
}

// Column says how one column of the file was read.
type Column struct {
	Header string `json:"header"`
	Field  Field  `json:"field"`
	// Note gives the order of a column's dates, or why a known header was passed over.
	Note string `json:"note,omitempty"`
}

// layout is the file's columns, and where each field is among them.
type layout struct {
	columns []Column
	at      map[Field]int
}

func readHeader(header sheet.Row, rows []sheet.Row, problems *problemList) layout {
	l := layout{columns: make([]Column, len(header.Cells)), at: map[Field]int{}}
	for i, text := range header.Cells {
		l.columns[i] = Column{Header: shorten(text), Field: Ignored}
		m, known := meanings[fold(text)]
		if !known {
			continue
		}
		if m.field == subscriptionField && m.vagueness > 0 && !holdsStripeSubscriptions(rows, i) {
			l.columns[i].Note = "its values are not all Stripe's, which start with sub_"
			continue
		}
		if other, taken := l.at[m.field]; taken {
			switch rival := meanings[fold(header.Cells[other])]; {
			case rival.vagueness == m.vagueness:
				problems.add(header.Line, l.columns[i].Header, "the columns %s and %s both give the %s; rename or remove one", quote(header.Cells[other]), quote(text), m.field)
				continue
			case rival.vagueness < m.vagueness:
				l.columns[i].Note = "another column gives the " + string(m.field)
				continue
			}
			l.ignore(m.field, "another column gives the "+string(m.field))
		}
		l.columns[i].Field, l.at[m.field] = m.field, i
	}
	if l.has(nameField) {
		l.ignore(firstNameField, "another column gives the name")
		l.ignore(lastNameField, "another column gives the name")
	}
	if !slices.ContainsFunc([]Field{deviceField, devicesField, domainField, domainsField}, l.has) {
		l.ignore(userNameField, "no column gives a device")
		l.ignore(computerField, "no column gives a device")
	}
	return l
}

// holdsStripeSubscriptions tells Stripe's ids from those of other shops, whose exports use the same headers.
func holdsStripeSubscriptions(rows []sheet.Row, column int) (found bool) {
	for _, row := range rows {
		text := valueAt(row, column)
		if text != "" && !strings.HasPrefix(text, "sub_") {
			return false
		}
		found = found || text != ""
	}
	return found
}

func (l *layout) ignore(f Field, why string) {
	if i, ok := l.at[f]; ok {
		l.columns[i].Field, l.columns[i].Note = Ignored, why
		delete(l.at, f)
	}
}

func (l *layout) has(f Field) bool {
	_, ok := l.at[f]
	return ok
}

// header is the name of a field's column, or empty if the file has none.
func (l *layout) header(f Field) string {
	if i, ok := l.at[f]; ok {
		return l.columns[i].Header
	}
	return ""
}

// cell is a row's text for a field.
func (l *layout) cell(row sheet.Row, f Field) string {
	i, ok := l.at[f]
	if !ok {
		return ""
	}
	return valueAt(row, i)
}

// valueAt is a row's text in a column. What exports write for no value is empty.
func valueAt(row sheet.Row, column int) string {
	switch text := row.Cell(column); text {
	case "NULL", "null", `\N`, "N/A", "n/a", "-", "–", "—":
		return ""
	default:
		return text
	}
}
