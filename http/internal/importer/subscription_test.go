package importer_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestAnImportedLicenseFollowsItsSubscription(t *testing.T) {
	t.Parallel()
	v := newVendor(t, nil)
	const rows = "\nA,sub_1,pc-1\nA,sub_1,\nB,NULL,\n"
	dry := v.Post("/imports?dry_run", "key,stripe_subscription,device"+rows).Expect(200)
	assert.Equal(t, []any{"sub_1", nil}, dry.Column("preview", "stripe_subscription"))
	v.imports("key,Subscription ID,device"+rows, 2, 0)
	assert.Equal(t, "sub_1", v.license("A").Text("stripe_subscription"))
	assert.Nil(t, v.license("B").Value("stripe_subscription"))
	assert.Equal(t, "stripe_subscription", v.imports("key,Stripe Subscription ID,device"+rows, 0, 2).Text("columns.1.field"))

	for rows, want := range map[string]struct {
		row   float64
		cause string
	}{
		"C,sub_2\nD,sub_2": {3, `stripe subscription "sub_2" is also in row 2`},
		"C,sub_2\nC,sub_3": {3, `stripe subscription "sub_3" differs from row 2, which has the same key`},
		"C,sub_1":          {2, "stripe subscription is followed by license 1 already; unlink that one first, and revoke it if it is not needed"},
		"C,I-12345":        {2, "stripe subscription must be a subscription's id, such as sub_1Nx"},
	} {
		refusal := v.Post("/imports", "key,stripe_subscription\n"+rows+"\n").Expect(422)
		assert.Equal(t, []any{object{"row": want.row, "column": "stripe_subscription", "cause": want.cause}}, refusal.List("errors"))
	}
}

func TestAnotherShopsSubscriptionsAreIgnored(t *testing.T) {
	t.Parallel()
	v := newVendor(t, nil)
	report := v.imports("key,Subscription ID,subscription_id\nA,sub_1,7\nB,I-12345,7\n", 2, 0)
	const note = "its values are not all Stripe's, which start with sub_"
	assert.Equal(t, []any{"key", "ignored", "ignored"}, report.Column("columns", "field"))
	assert.Equal(t, []any{nil, note, note}, report.Column("columns", "note"))
	assert.Nil(t, v.license("A").Value("stripe_subscription"))
}
