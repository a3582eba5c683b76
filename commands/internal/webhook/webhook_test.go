package webhook

import (
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
)

// Nothing here is dialled: the check is given addresses as text.
func TestOnlyPublicAddressesPassTheCheck(t *testing.T) {
	for _, address := range []string{
		"127.0.0.1:80", "127.9.9.9:80", "0.0.0.0:80", "0.1.2.3:80", "10.0.0.1:80", "172.31.255.255:80", "192.168.1.1:80", "169.254.0.9:80",
		"100.64.0.1:80", "224.0.0.1:80", "255.255.255.255:80", "[::1]:80", "[::]:80", "[fe80::1%eth0]:80", "[fd00::1]:80", "[fec0::1]:80",
		"[::ffff:127.0.0.1]:80", "[::ffff:10.0.0.1]:80", "[::10.0.0.1]:80", "[64:ff9b::a00:1]:80", "[2002:a00:1::]:80", "[2001::1]:80", "not an address",
	} {
		require.ErrorIs(t, refusePrivate("tcp", address, nil), errPrivate, address)
	}
	for _, address := range []string{"203.0.113.7:443", "172.32.0.1:443", "[2001:db8::1]:443", "[::ffff:203.0.113.7]:443"} {
		require.NoError(t, refusePrivate("tcp", address, nil), address)
	}
}

func TestALoopbackReceiverIsReachedOnlyIfAllowedAndARedirectNever(t *testing.T) {
	var calls atomic.Int32
	receiver := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		calls.Add(1)
		http.Redirect(w, r, "/elsewhere", http.StatusTemporaryRedirect)
	}))
	defer receiver.Close()
	for _, address := range []string{receiver.URL, strings.Replace(receiver.URL, "127.0.0.1", "localhost", 1)} {
		require.Equal(t, errPrivate.Error(), NewSender(false).Send(t.Context(), address+"/a-token", nil, Message{}).Error)
	}
	require.Zero(t, calls.Load())

	attempt := NewSender(true).Send(t.Context(), receiver.URL, nil, Message{})
	require.Equal(t, http.StatusTemporaryRedirect, attempt.Status)
	require.False(t, attempt.Delivered())
	require.EqualValues(t, 1, calls.Load())
}

func TestRetriesFollowTheSchedule(t *testing.T) {
	var total time.Duration
	attempts := 1
	for wait, again := (Attempt{Status: 500}).RetryIn(0); again; attempts++ {
		total += wait
		wait, again = Attempt{Status: 500}.RetryIn(attempts)
	}
	const planned = 75*time.Hour + 35*time.Minute + 5*time.Second
	require.Equal(t, 10, attempts)
	require.True(t, total >= planned && total < planned+planned/10, total)

	wait, _ := Attempt{Status: 429, retryAfter: time.Minute}.RetryIn(0)
	require.Equal(t, time.Minute, wait)
	_, again := Attempt{Status: http.StatusGone}.RetryIn(0)
	require.False(t, again)
}
