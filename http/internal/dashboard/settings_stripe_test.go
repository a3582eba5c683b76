package dashboard_test

import (
	"net/http"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/seatledger/seatledger/domain"
)

func (v vendor) catalog() *domain.Catalog {
	account, _, err := v.Ledger.Read().TenantBySlug(v.T.Context(), "vendor")
	require.NoError(v.T, err)
	return account.Catalog
}

func TestAStripeCredentialsAPIKey(t *testing.T) {
	v := newVendor(t)
	owner, native := v.SignIn("vendor", "owner"), v.newestCredential()
	requireWords(t, owner.Get("/settings/stripe"), v.URL+"/portal/vendor/purchase?session_id={CHECKOUT_SESSION_ID}")
	refused := owner.Submit("/settings/stripe", "secret", "whsec_1", "api_key", "sk_secret").Expect(http.StatusUnprocessableEntity)
	requireWords(t, refused, "The API key must be a restricted key")
	require.NotContains(t, refused.Body, "sk_secret")
	pathAfter(owner.Submit("/settings/stripe", "secret", "whsec_1", "api_key", "rk_first", "test", "on"))
	require.True(t, v.catalog().Credential(2).Test)

	path := v.newestCredential() + "/api-key"
	owner.Submit(path).Expect(http.StatusUnprocessableEntity)
	owner.Submit(native+"/api-key", "api_key", "rk_second").Expect(http.StatusNotFound)
	page := owner.Get(pathAfter(owner.Submit(path, "api_key", "rk_second")))
	requireWords(t, page, "API key Saved", "Treated as real")
	require.NotContains(t, page.Body, "rk_second")
	require.Equal(t, domain.Keys{Secret: "whsec_1", ProviderKey: "rk_second"}, v.catalog().Credential(2).Keys)
}

func TestAProductsDaysForAnOverduePayment(t *testing.T) {
	v := newVendor(t)
	owner := v.SignIn("vendor", "owner")
	const path = "/settings/products/app/edit"
	for typed, want := range map[string]int{"0": 0, "30": 30, "": 14} {
		pathAfter(owner.Submit(path, "name", "App", "past_due_days", typed))
		require.Equal(t, want, v.catalog().ProductBySlug("app").DaysPastDue())
		require.Regexp(t, `name="past_due_days"[^>]*value="`+typed+`"[^>]*placeholder="14"`, owner.Get(path).Body)
	}
	requireWords(t, owner.Submit(path, "name", "App", "past_due_days", "366").Expect(http.StatusUnprocessableEntity), "The days for an overdue payment must")
}
