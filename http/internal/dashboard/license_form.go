package dashboard

import (
	"cmp"
	"net/http"
	"strconv"
	"strings"
	"time"
	"unicode"

	"github.com/seatledger/seatledger/commands"
	"github.com/seatledger/seatledger/domain"
	"github.com/seatledger/seatledger/http/internal/wire"
)

// licenseLabels are what the forms here call the fields that rules name.
var licenseLabels = map[string]string{
	"max_seats": "the number of seats", "expires_at": "the last day", "support_expires_at": "the last day of support", "license_type": "the type",
	"user_data1": "custom data 1", "user_data2": "custom data 2", "purchase_code": "the purchase code", "count": "the number of licenses",
	"customer.name": "the name", "customer.email": "the email", "customer.company": "the company", "days": "the number of days",
	"user_name": "the user", "computer_name": "the computer", "as_of": "that moment", "mask": "the product’s key pattern",
	"key": "the key", "device": "the device", "reason": "a reason", "product": "the product", "to": "the last day", "from": "the first day",
	"term_days": "the term", "grace_days": "the grace", "key_id": "the signing key",
}

// labelProblem words the problem's field as the form does.
func (v *visit) labelProblem() {
	if v.Problem == nil {
		return
	}
	label := cmp.Or(licenseLabels[v.Problem.Field], meterFieldWords(v.Problem.Field))
	if rest, ok := strings.CutPrefix(v.Problem.Message, v.Problem.Field+" "); ok && label != "" {
		labelled := *v.Problem
		labelled.Message, v.Problem = label+" "+rest, &labelled
	}
}

func (v *visit) wholeField(name string) (int, error) {
	n, err := strconv.Atoi(v.field(name))
	if err != nil {
		return 0, domain.Invalidf(name, "must be a whole number")
	}
	return n, nil
}

// readDays stores a number of days, of which a blank is none, if the form has the field.
func (v *visit) readDays(name string, days *int) (err error) {
	if v.field(name) != "" {
		*days, err = v.wholeField(name)
	} else if v.Form.Has(name) {
		*days = 0
	}
	return err
}

// readEntitlements replaces the names with the form's, if it has the field.
func (v *visit) readEntitlements(names *[]string) {
	if v.Form.Has("entitlements") {
		*names = strings.FieldsFunc(v.field("entitlements"), func(r rune) bool { return r == ',' || unicode.IsSpace(r) })
	}
}

// dayValue is a term's last day as a date field wants it.
func dayValue(t time.Time) string {
	if t.IsZero() {
		return ""
	}
	return t.UTC().Format(time.DateOnly)
}

// lastDayField reads a date. One that was left alone keeps its time of day, which the field cannot show.
func (v *visit) lastDayField(name string, was time.Time) (time.Time, error) {
	switch text := v.field(name); text {
	case dayValue(was):
		return was, nil
	case "":
		return time.Time{}, nil
	default:
		return domain.ParseExpiry(name, text)
	}
}

// readTerms reads the fields that issuing and editing share, over what a license has.
// Terms that the form did not show stay as they are.
func (v *visit) readTerms(l *domain.License) (func(*domain.Terms, *domain.Notes), error) {
	seats, badSeats := v.wholeField("max_seats")
	expiry, badExpiry := v.lastDayField("expires_at", l.ExpiresAt)
	support, badSupport := v.lastDayField("support_expires_at", l.SupportExpiresAt)
	sold := l.Terms
	v.readEntitlements(&sold.Entitlements)
	badFeatures := cmp.Or(v.readDays("term_days", &sold.TermDays), v.readDays("grace_days", &sold.GraceDays), v.readMeters(&sold.Meters))
	// A box that is not ticked is not sent, so the field beside it tells whether it was shown.
	sold.Trial = v.Form.Has("trial") || sold.Trial && !v.Form.Has("term_days")
	return func(t *domain.Terms, n *domain.Notes) {
		t.Trial, t.TermDays, t.GraceDays, t.Entitlements, t.Meters = sold.Trial, sold.TermDays, sold.GraceDays, sold.Entitlements, sold.Meters
		t.MaxSeats, t.ExpiresAt, t.SupportExpiresAt = seats, expiry, support
		t.Floating, t.DeviceLock, t.FixedDevices = v.Form.Has("floating"), v.Form.Has("device_lock"), v.Form.Has("fixed_devices")
		t.Tier, t.Type = v.field("tier"), v.field("license_type")
		for name, note := range map[string]*string{"note": &n.Note, "user_data1": &n.UserData1, "user_data2": &n.UserData2} {
			// A browser rewrites line breaks, and that is no edit.
			if typed := v.Form.Get(name); typed != strings.ReplaceAll(*note, "\r\n", "\n") {
				*note = typed
			}
		}
	}, cmp.Or(badSeats, badExpiry, badSupport, badFeatures)
}

// readContact returns the fields that differ from what a contact has.
func (v *visit) readContact(was domain.Contact) commands.ContactEdit {
	changed := func(name, was string) *string {
		if text := v.field(name); text != was {
			return &text
		}
		return nil
	}
	return commands.ContactEdit{
		Name: changed("customer.name", was.Name), Email: changed("customer.email", was.Email), Company: changed("customer.company", was.Company),
	}
}

func (v *visit) remark() domain.Remark { return domain.Remark{Reason: v.field("reason")} }

// licenseForm is what the fields show at first.
type licenseForm struct {
	*domain.View
}

func (f licenseForm) LastDay() string        { return dayValue(f.License.ExpiresAt) }
func (f licenseForm) LastSupportDay() string { return dayValue(f.License.SupportExpiresAt) }

// Version tells whether the license has changed while the form was open.
func (f licenseForm) Version() string { return strconv.FormatInt(f.License.UpdatedAt.UnixMicro(), 10) }

func (d *dashboard) showLicenseEdit(v *visit) error {
	view, err := d.read.License(v.ctx, v.Tenant, v.licenseRef())
	if err != nil {
		return err
	}
	v.labelProblem()
	return v.render("license_edit", licenseForm{&view})
}

func (d *dashboard) editLicense(v *visit) error {
	view, err := d.read.License(v.ctx, v.Tenant, v.licenseRef())
	if err != nil {
		return err
	}
	if v.field("version") != (licenseForm{&view}).Version() {
		return wire.Errorf(http.StatusConflict, "The license has changed since you opened this form. Cancel to see how, or save again to overwrite it.")
	}
	edit, err := v.readTerms(&view.License)
	if err != nil {
		return err
	}
	saved, err := d.ledger.ChangeLicense(v.ctx, v.call, v.licenseRef(),
		commands.LicenseEdit{Edit: edit, Contact: v.readContact(view.Customer.Contact), Why: v.remark()})
	if err != nil {
		return err
	}
	notice := "The license is saved."
	changed := takesEffect(view.License.Change(saved.License.Terms, saved.License.Notes, domain.Remark{}, &saved.Product, nil))
	if v.field("reason") != "" && !changed {
		notice += " Your reason was not kept, since only a change of terms or notes has one. To keep it, put it in the note."
	}
	return v.redirect("/licenses/"+view.License.ID, notice)
}
