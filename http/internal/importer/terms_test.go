package importer_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestTrialTermGraceEntitlementsAndMeters(t *testing.T) {
	t.Parallel()
	v := newVendor(t, nil)
	v.Patch("/products/app", object{"grace_days": 3}).Expect(200)
	const file = `key,Term Days,grace_days,trial,entitlements,meters
A,30,5,yes,"print; cloud, view","renders=100/month+20; pages=5 calls=1/day+unlimited"
A,,,,view cloud print,"pages=5/never, calls=1/day+unlimited, renders=100/month+20"
B,0,,no,None,none
`
	dry := v.Post("/imports?dry_run", file).Expect(200)
	assert.Equal(t, object{
		"row": 2.0, "key": "A", "product": "app", "status": "active", "max_seats": 1.0, "customer": object{}, "devices": []any{}, "seats_used": 0.0,
		"term_days": 30.0, "grace_days": 5.0, "trial": true, "entitlements": []any{"cloud", "print", "view"},
		"meters": object{
			"renders": object{"limit": 100.0, "period": "month", "overage": 20.0},
			"pages":   object{"limit": 5.0, "period": "never"},
			"calls":   object{"limit": 1.0, "period": "day", "overage": 1e12},
		},
	}, dry.Value("preview.0"))

	v.imports(file, 2, 0)
	plain := v.license("B")
	assert.Equal(t, []any{3.0, []any{}, object{}}, []any{plain.Value("grace_days"), plain.Value("entitlements"), plain.Value("meters")})
	v.imports(file, 0, 2)
}

func TestAFileWhoseSeatsStartATermCanBeRunAgain(t *testing.T) {
	t.Parallel()
	v := newVendor(t, nil)
	const file = "key,term_days,device,expires_at\nA,30,pc,\nB,30,pc,2099-01-01\n"
	v.imports(file, 2, 0)
	assert.NotNil(t, v.license("A").Value("started_at"))
	v.imports(file, 0, 2)
}

func TestAWrongTermNamesItsColumn(t *testing.T) {
	t.Parallel()
	v := newVendor(t, nil)
	for _, c := range []struct{ column, cell, cause string }{
		{"term_days", "1 year", `term days "1 year" must be a whole number between 0 and 36500`},
		{"grace_days", "unlimited", `grace days "unlimited" must be a whole number between 0 and 36500`},
		{"trial", "maybe", `trial "maybe" must be yes or no`},
		{"entitlements", "a|b", "entitlements must be 1 to 64 letters"},
		{"meters", "a=1,000/month", `meters "a=1,000/month" cannot be read at "000/month": it must be NAME=LIMIT/PERIOD`},
		{"meters", "a=1 a=2", "that meter is given twice"},
		{"meters", "pdf_pages=1/week", "meters has pdf_pages.period, which must be day, month, year or never"},
	} {
		refused := v.Post("/imports", "key,"+c.column+"\nA,\""+c.cell+"\"\n").Expect(422)
		assert.Equal(t, c.column, refused.Text("errors.0.column"))
		assert.Contains(t, refused.Text("errors.0.cause"), c.cause)
	}
}
