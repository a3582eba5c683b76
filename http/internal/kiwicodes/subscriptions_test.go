package kiwicodes_test

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/require"
)

var everyField = object{
	"companyName": "Example Studio", "email": "buyer@example.com", "fullName": "Test Buyer", "numberOfLicenses": 4,
	"subExpiryDate": "2031-02-03T04:05:06Z", "isFloating": true, "userData1": "order 17", "userData2": "reseller",
}

// stored reads a license through the native API, under this protocol's names.
func (v vendor) stored(license string) object {
	r := v.admin.Get(license)
	return object{
		"companyName": r.Value("customer.company"), "email": r.Value("customer.email"), "fullName": r.Value("customer.name"),
		"numberOfLicenses": r.Int("max_seats"), "subExpiryDate": r.Value("expires_at"), "isFloating": r.Value("floating"),
		"userData1": r.Value("user_data1"), "userData2": r.Value("user_data2"),
	}
}

func TestCreate(t *testing.T) {
	t.Parallel()
	v := newVendor(t, nil)
	items := []object{item("KEY-1", everyField), item("KEY-2", object{"numberOfLicenses": nil, "subExpiryDate": nil, "email": nil})}
	v.create(items...).Is(200, `{"message": "Added Bulk Subs", "count": 2}`)

	licenses := v.admin.Get("/licenses")
	require.Equal(t, everyField, v.stored("/licenses/"+licenses.Text("licenses.0.id")))
	require.Equal(t, object{
		"companyName": nil, "email": nil, "fullName": nil, "numberOfLicenses": 1,
		"subExpiryDate": nil, "isFloating": false, "userData1": nil, "userData2": nil,
	}, v.stored("/licenses/"+licenses.Text("licenses.1.id")))
	require.Equal(t, []any{product}, v.admin.Get("/products").Column("products", "name"))

	before := v.changes()
	v.create(items...).Is(200, `{"message": "Added Bulk Subs", "count": 2}`)
	fresh := item("KEY-3", object{"productName": "Render Pro", "email": "new@example.com"})
	for field, other := range (object{"numberOfLicenses": 5, "email": "other@example.com", "isFloating": false, "userData1": "x"}) {
		fails(v.create(fresh, item("key-1", with(everyField, object{field: other}))), 409, "item 2: actKey already belongs to a license with other terms")
	}
	fails(v.create(fresh, with(fresh, object{"numberOfLicenses": 2})), 409, "item 2: actKey already belongs to a license with other terms")
	fails(v.create(fresh, item("", nil)), 400, "item 2: actKey is required")
	require.Equal(t, before, v.changes())
}

func TestCreateTakesTenThousandAtOnce(t *testing.T) {
	t.Parallel()
	v := newVendor(t, nil)
	items := make([]object, 10_001)
	for i := range items {
		items[i] = item(fmt.Sprint("KEY-", i+1), nil)
	}
	fails(v.create(items...), 400, "At most 10000 subscriptions can be created at once.")
	require.Empty(t, v.admin.Get("/licenses").List("licenses"))

	v.create(items[:10_000]...).Is(200, `{"message": "Added Bulk Subs", "count": 10000}`)
	require.Equal(t, []any{"KEY-10000"}, v.admin.Get("/licenses?after=9999").Column("licenses", "key"))
	says(v.activate("KEY-10000", "pc-1"), 200, "Active")
}

func TestCreateStopsAtTheLicenseLimit(t *testing.T) {
	t.Parallel()
	v := newVendor(t, object{"max_licenses": 1})
	fails(v.create(item("KEY-1", nil), item("KEY-2", nil)), 403, "item 2: the limit of 1 licenses is reached")
	require.Empty(t, v.admin.Get("/licenses").List("licenses"))
}

func TestUpdateChangesOnlyWhatIsGiven(t *testing.T) {
	t.Parallel()
	v := newVendor(t, nil)
	license, sibling := v.sell("KEY-1", everyField), v.sell("KEY-2", everyField)
	nulls := object{}
	for field := range everyField {
		nulls[field] = nil
	}
	want := everyField
	for _, change := range []object{
		{}, {"companyName": "Example Works"}, {"fullName": "Second Buyer"}, {"email": "second@example.com"}, {"numberOfLicenses": 9},
		{"subExpiryDate": "2032-01-01T00:00:00Z"}, {"isFloating": false}, {"userData1": "order 18"}, {"userData2": "direct"},
	} {
		want = with(want, change)
		answers(v.update("KEY-1", with(nulls, change)), 200,
			object{"message": fmt.Sprintf("Updated %s record", want["companyName"]), "productName": product, "actKey": "KEY-1"})
		require.Equal(t, want, v.stored(license))
		require.Equal(t, everyField, v.stored(sibling))
	}

	fails(v.update("KEY-3", nil), 404, "no such license")
	fails(v.update("KEY-1", object{"productName": "Render Pro"}), 404, "no such license")
	v.admin.Post(license+"/revoke", nil).Expect(200)
	fails(v.update("KEY-1", object{"numberOfLicenses": 1}), 409, "the license is revoked, which is final unless it is reinstated")
}
