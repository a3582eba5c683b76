// Command driver lets the conformance suite call the SDK. It reads one JSON object a line, and answers each with a line.
package main

import (
	"context"
	"encoding/json"
	"errors"
	"io"
	"log"
	"os"
	"slices"
	"sync"
	"time"

	seatledger "github.com/seatledger/seatledger/sdk/go"
	"github.com/seatledger/seatledger/sdk/go/internal/hooks"
)

type command struct {
	Do, URL, Tenant, Product, JWKS, Device, Proxy, CA string
	StateDir                                          string    `json:"state_dir"`
	ReleasedAt                                        time.Time `json:"released_at"`
	MachineID                                         *string   `json:"machine_id"`

	Key, Meter, Token       string
	Amount, Offset, Seconds int64
}

type object = map[string]any

type driver struct {
	client *seatledger.Client
	hold   *seatledger.Hold

	mu      sync.Mutex
	changes []seatledger.Status
}

func main() {
	var d driver
	defer d.release()
	for input := json.NewDecoder(os.Stdin); ; {
		var c command
		err := input.Decode(&c)
		if errors.Is(err, io.EOF) {
			return
		}
		if err == nil {
			err = json.NewEncoder(os.Stdout).Encode(d.do(context.Background(), c))
		}
		if err != nil {
			log.Panic(err)
		}
	}
}

func (d *driver) do(ctx context.Context, c command) any {
	switch c.Do {
	case "new":
		return d.newClient(c)
	case "clock":
		hooks.ClockOffset.Store(c.Offset * int64(time.Second))
		return object{}
	case "activate":
		return d.client.Activate(ctx, c.Key)
	case "start_trial":
		return d.client.StartTrial(ctx)
	case "status":
		return d.client.Status(ctx)
	case "consume":
		return d.client.Consume(ctx, c.Meter, c.Amount)
	case "deactivate":
		return d.client.Deactivate(ctx)
	case "borrow":
		return d.client.Borrow(ctx, time.Duration(c.Seconds)*time.Second)
	case "install_token":
		return d.client.InstallToken(c.Token)
	case "offline_request":
		return object{"code": d.client.OfflineRequest(c.Key)}
	case "hold":
		d.hold = d.client.Hold(ctx, d.record)
		return d.hold.Status()
	case "hold_with_failing_callback":
		d.hold = d.client.Hold(ctx, func(status seatledger.Status) {
			d.record(status)
			panic("the app's callback failed")
		})
		return d.hold.Status()
	case "changes":
		d.mu.Lock()
		defer d.mu.Unlock()
		return object{"changes": slices.Clone(d.changes)}
	case "release":
		d.release()
		return object{}
	}
	panic("no such command: " + c.Do)
}

func (d *driver) newClient(c command) object {
	hooks.MachineID.Store(c.MachineID)
	client, err := seatledger.New(seatledger.Config{URL: c.URL, Tenant: c.Tenant, Product: c.Product, JWKS: c.JWKS,
		ReleasedAt: c.ReleasedAt, Device: c.Device, StateDir: c.StateDir, Proxy: c.Proxy, CA: c.CA})
	if err != nil {
		return object{"error": err.Error()}
	}
	d.client = client
	return object{"device": client.Device()}
}

func (d *driver) record(status seatledger.Status) {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.changes = append(d.changes, status)
}

func (d *driver) release() {
	if d.hold != nil {
		d.hold.Close()
	}
}
