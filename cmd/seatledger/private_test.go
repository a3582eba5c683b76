package main_test

import (
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/seatledger/seatledger/internal/seal"
	"github.com/seatledger/seatledger/internal/testing/testkit"
)

func TestFirstStart(t *testing.T) {
	t.Parallel()
	b := testkit.NewPrivateBinary(t)
	first := b.Serve("--log-level", "debug").Stop()
	printed := func(label string) string {
		found := regexp.MustCompile(`(?m)^  `+label+` +(\S+)`).FindAllStringSubmatch(first.Stdout, -1)
		require.Len(t, found, 1, first.Stdout)
		return found[0][1]
	}
	token, key := printed("Owner token"), printed("License key")
	credential := testkit.Kiwicodes{APIKey: printed("Kiwicodes API key"), Secret: printed("Kiwicodes secret")}
	assert.NoFileExists(t, b.PostgresPIDFile())

	// With no server, a command starts and stops PostgreSQL itself, even when its reader has gone.
	b.Output("license", "issue", "--product", "my-app", "--count", "500")
	assert.Contains(t, b.Exec("sh", "-c", `"$0" license list --json | head -n 2`, b.Path).Stdout, key)
	assert.NoFileExists(t, b.PostgresPIDFile())

	server := b.Serve("--log-level", "debug")
	activation := testkit.JSON{"licenseKey": key, "productCode": printed("Product"), "hardwareId": "laptop"}
	credential.On(server.Client).Post("/license/activate", activation).Expect(http.StatusOK)
	assert.Regexp(t, `seat.activated +1 +laptop +credential/2 \(First Kiwicodes key\) +kiwicodes`, b.Output("events"))
	b.Output("license", "suspend", key)
	assert.Equal(t, "Disabled", credential.On(server.Client).Post("/license/activate", activation).Text("status"))
	server.Operator().WithToken(token).Get("/tenant").Expect(http.StatusOK)
	link := regexp.MustCompile(`/dashboard/welcome/\w+`).FindString(first.Stdout)
	owner := server.Session(server.Submit(link, "name", "Test Owner", "email", "owner@example.com", "password", testkit.Password))
	owner.Get("/settings").Expect(http.StatusOK)
	second := server.Stop()
	assert.Empty(t, second.Stdout)

	secrets := []string{token, key, credential.Secret, link}
	for _, name := range []string{"master.key", "operator.token"} {
		text, err := os.ReadFile(filepath.Join(b.DataDir, name))
		require.NoError(t, err)
		secrets = append(secrets, strings.TrimSpace(string(text)))
	}
	for _, secret := range secrets {
		assert.NotContains(t, first.Stderr+second.Stderr, secret)
	}

	assert.Contains(t, b.With("SEATLEDGER_MASTER_KEY="+seal.Generate()).Refusal("serve"), "master key is not the one")
	assert.NoFileExists(t, b.PostgresPIDFile())
}

func TestACommandSaysThatItMadeAMasterKey(t *testing.T) {
	t.Parallel()
	b := testkit.NewBinary(t).With("SEATLEDGER_MASTER_KEY=")
	assert.Contains(t, b.Run("tenant", "create", "acme").Stderr, filepath.Join(b.DataDir, "master.key"))
	assert.Empty(t, b.Run("tenant", "list").Stderr)
}

func TestKillLosesNothingAcknowledged(t *testing.T) {
	t.Parallel()
	b := testkit.NewPrivateBinary(t)
	server := b.Serve()
	token := b.JSON("credential", "create", "--kind", "native", "--role", "owner", "--name", "Test").Text("token")

	var acknowledged []any
	for round, postgresToo := range []bool{false, true} {
		postgres := postgresPID(t, b)
		acknowledged = append(acknowledged, issueUntilKilled(t, server, token, round, func() {
			if postgresToo {
				assert.NoError(t, syscall.Kill(postgres, syscall.SIGKILL))
			}
			server.Kill()
		})...)

		server = b.Serve()
		assert.Equal(t, postgresToo, postgresPID(t, b) != postgres, "PostgreSQL is new only if it was killed")
		keys := b.JSON("license", "list").Column("licenses", "key")
		assert.Subset(t, keys, acknowledged)
		events := b.JSON("events", "--all", "--limit", "0")
		for i, position := range events.Column("events", "position") {
			require.EqualValues(t, i+1, position)
		}
		assert.Equal(t, len(keys), strings.Count(events.Body, `"license.issued"`))
	}
	assert.Empty(t, server.Stop().Stdout)
	assert.NoFileExists(t, b.PostgresPIDFile())
}

// issueUntilKilled calls kill while several clients are writing, and returns the keys that they were told had been issued.
func issueUntilKilled(t *testing.T, server *testkit.Process, token string, round int, kill func()) (keys []any) {
	var writers sync.WaitGroup
	var mu sync.Mutex
	var sent atomic.Int64
	issue := func() bool {
		key := fmt.Sprintf("KEY-%d-%d", round, sent.Add(1))
		request, err := http.NewRequest(http.MethodPost, server.URL+"/ledger/v1/licenses", strings.NewReader(`{"product":"my-app","key":"`+key+`"}`))
		if !assert.NoError(t, err) {
			return false
		}
		request.Header.Set("Authorization", "Bearer "+token)
		response, err := server.HTTP.Do(request)
		if err != nil || response.Body.Close() != nil || response.StatusCode != http.StatusCreated {
			return false
		}
		mu.Lock()
		defer mu.Unlock()
		keys = append(keys, key)
		return true
	}
	for range 8 {
		writers.Go(func() {
			for answered := true; answered; {
				answered = issue()
			}
		})
	}
	assert.Eventually(t, func() bool {
		mu.Lock()
		defer mu.Unlock()
		return len(keys) >= 100
	}, time.Minute, time.Millisecond)
	kill()
	writers.Wait()
	return keys
}

func postgresPID(t *testing.T, b testkit.Binary) int {
	t.Helper()
	text, err := os.ReadFile(b.PostgresPIDFile())
	require.NoError(t, err)
	line, _, _ := strings.Cut(string(text), "\n")
	pid, err := strconv.Atoi(line)
	require.NoError(t, err)
	require.Greater(t, pid, 1)
	return pid
}
