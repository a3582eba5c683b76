package native_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/tidwall/gjson"

	"github.com/seatledger/seatledger/internal/testing/testkit"
)

// The command line prints a license in the order of its fields. A new field may go anywhere.
func TestALicenseKeepsTheOrderOfItsFields(t *testing.T) {
	t.Parallel()
	api := testkit.Start(t, testkit.Options{}).NewTenant("acme", nil)
	api.Create("/products", object{"slug": "app"})
	license := api.Create("/licenses", object{"product": "app", "note": "a", "user_data1": "b", "user_data2": "c"})
	order := strings.Fields(`id number key purchase_code product status suspensions max_seats seats_used seats floating device_lock fixed_devices
		expires_at term_days started_at grace_days in_grace trial entitlements own_entitlements meters support_expires_at tier license_type
		customer note user_data1 user_data2 created_at updated_at`)
	for i := 1; i < len(order); i++ {
		assert.Less(t, gjson.Get(license.Body, order[i-1]).Index, gjson.Get(license.Body, order[i]).Index, order[i])
	}
}
