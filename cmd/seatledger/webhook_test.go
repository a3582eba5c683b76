package main_test

import (
	"net/http"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/seatledger/seatledger/internal/testing/testkit"
)

func TestADeliveryOutlivesAServerThatIsKilledWhileSendingIt(t *testing.T) {
	t.Parallel()
	b := testkit.NewBinary(t)
	server := b.Serve("--allow-private-webhooks")
	vendor := server.NewTenant("vendor", nil)
	vendor.Create("/products", testkit.JSON{"slug": "app"})
	receiver := vendor.NewReceiver("license.issued")
	receiver.Answer(testkit.Hang)
	sending := vendor.Create("/licenses", testkit.JSON{"product": "app"}).Text("id")
	receiver.Await(1)
	waiting := vendor.Create("/licenses", testkit.JSON{"product": "app"}).Text("id")
	server.Kill()

	receiver.Answer(http.StatusOK)
	b.Serve("--allow-private-webhooks")
	got := receiver.Await(3)
	require.ElementsMatch(t, []string{sending, waiting}, []string{got[1].Text("data.license"), got[2].Text("data.license")})
}
