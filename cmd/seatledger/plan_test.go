package main_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/seatledger/seatledger/commands"
	"github.com/seatledger/seatledger/domain"
	"github.com/seatledger/seatledger/internal/testing/testdb"
	"github.com/seatledger/seatledger/internal/testing/testkit"
)

func TestPlanCommands(t *testing.T) {
	t.Parallel()
	b := newVendor(t)
	created := b.Output("plan", "create", "team", "--product", "app", "--max-seats", "5", "--meter", "jobs=10/month", "--stripe-prices", "price_1")
	assert.Regexp(t, `METER +LIMIT +PERIOD +OVERAGE\njobs +10 +month`, created)
	assert.Regexp(t, `(?m)^team +team +app +5 +0 +no +price_1$`, b.Output("plan", "list"))
	assert.Contains(t, b.Refusal("license", "issue"), `"product" not set`)
	assert.Contains(t, b.Refusal("license", "issue", "--plan", "other"), "--plan is not the slug")
	assert.Equal(t, 5, b.JSON("license", "issue", "--plan", "team").Int("max_seats"))
	assert.Equal(t, "sub_1", b.JSON("license", "issue", "--product", "app", "--stripe-subscription", "sub_1").Text("stripe_subscription"))
	assert.Equal(t, []any{1.0}, b.JSON("license", "list", "--plan", "team").Column("licenses", "number"))

	b.Output("plan", "update", "team", "--max-seats", "8", "--meter", "jobs=20/month")
	const table = "LICENSE  CHANGES\n1        max_seats 5 → 8; meters jobs=10/month → jobs=20/month\n"
	assert.Equal(t, table+"Dry run: 1 to change, 0 unchanged. Nothing was written.\n", b.Output("plan", "apply", "team", "--dry-run"))
	assert.Equal(t, table+"1 changed, 0 unchanged\n", b.Output("plan", "apply", "team"))
	assert.Equal(t, "0 changed, 1 unchanged\n", b.Output("plan", "apply", "team"))

	b.Output("license", "activate", "1", "pc-1")
	b.Output("license", "activate", "2", "pc-2")
	assert.Equal(t, []any{"pc-1"}, b.JSON("report", "seats", "--plan", "team").Column("seats", "device"))
	assert.Equal(t, 1, b.JSON("report", "what-if", "--plan", "team").Int("requests"))
	assert.Equal(t, 1, b.JSON("report", "usage", "--plan", "team").Int("total.activations"))

	assert.Equal(t, true, b.JSON("plan", "update", "team", "--retired").Value("retired"))
	assert.Contains(t, b.Refusal("license", "update", "2", "--plan", "team"), "is retired")
	assert.Nil(t, b.JSON("license", "update", "1", "--plan", "none").Value("plan"))
}

func TestPurchaseCommands(t *testing.T) {
	t.Parallel()
	url := testdb.URL(t)
	b := testkit.NewBinary(t).With("SEATLEDGER_DATABASE_URL=" + url)
	b.Output("tenant", "create", "acme")
	b.Output("product", "create", "app")
	b.Output("plan", "create", "team", "--product", "app", "--max-seats", "5")
	checkout := domain.Purchase{ID: "cs_1", At: time.Date(2026, 1, 2, 3, 4, 5, 0, time.UTC), Price: "price_1", Quantity: 2}
	require.NoError(t, testkit.Start(t, testkit.Options{DatabaseURL: url}).Ledger.NotePurchase(t.Context(),
		commands.Call{Tenant: 1, Actor: domain.System, Via: domain.Stripe},
		domain.PaymentNoted{Message: "evt_1", Kind: "checkout.session.completed", Refs: []string{"cs_1"}, Facts: domain.PaymentFacts{Checkout: checkout}},
		domain.Contact{Email: "buyer@example.com"}))

	listed := b.Run("purchase", "list")
	assert.Regexp(t, `(?m)^cs_1 +2026-01-02 03:04:05Z +not_mapped +price_1 +2 +no +buyer@example.com$`, listed.Stdout)
	assert.Equal(t, "not_mapped: "+domain.NotMapped.Explain()+"\n", listed.Stderr)
	assert.Contains(t, b.Refusal("purchase", "fulfill", "cs_1"), "--plan is required")
	assert.Equal(t, 10, b.JSON("purchase", "fulfill", "cs_1", "--plan", "team").Int("max_seats"))
	assert.Empty(t, b.JSON("purchase", "list").List("purchases"))
	assert.Contains(t, b.Refusal("purchase", "fulfill", "cs_1", "--plan", "team"), "no such purchase")
}

func TestSupportCommands(t *testing.T) {
	t.Parallel()
	b := newVendor(t)
	b.Output("license", "issue", "--product", "app", "--expires-at", "2099-01-31", "--device", "pc-1")
	assert.Contains(t, b.JSON("license", "renew", "1", "--months", "1").Text("expires_at"), "2099-02-28")
	assert.Contains(t, b.JSON("license", "renew", "1", "--until", "2099-06-01").Text("expires_at"), "2099-06-01")
	assert.Contains(t, b.Refusal("license", "renew", "1", "--reason", "paid"), `"days" not set`)
	assert.Contains(t, b.Refusal("license", "renew", "1", "--days", "1", "--months", "1"), "give one of")

	kept := b.JSON("license", "replace-key", "1", "--key", "NEW-1", "--release-seats=false")
	assert.Equal(t, []any{"NEW-1", 1}, []any{kept.Text("key"), kept.Int("seats_used")})
	assert.Zero(t, b.JSON("license", "replace-key", "NEW-1").Int("seats_used"))
	b.Output("license", "revoke", "1")
	assert.Equal(t, "active", b.JSON("license", "reinstate", "1", "--reason", "a mistake").Text("status"))

	assert.Equal(t, 3, b.JSON("product", "update", "app", "--past-due-days", "3").Int("past_due_days"))
	stripe := b.JSON("credential", "create", "--kind", "stripe", "--secret", "whsec_for_tests", "--api-key", "rk_test_for_tests", "--test")
	assert.Equal(t, []any{true, true, nil}, []any{stripe.Value("test"), stripe.Value("has_api_key"), stripe.Value("api_key")})
}
