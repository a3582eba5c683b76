// Goclient holds a floating seat for as long as it runs, rides out a server
// outage on an offline token, and releases the seat when it is stopped.
package main

import (
	"context"
	"encoding/base64"
	"errors"
	"flag"
	"fmt"
	"log"
	"os"
	"os/signal"
	"syscall"
	"time"
)

func main() {
	var l license
	flag.StringVar(&l.url, "url", "", "the client API, such as https://licenses.example.com/ledger/v1/client/TENANT")
	flag.StringVar(&l.key, "key", "", "the license key")
	flag.StringVar(&l.device, "device", "", "this machine's id")
	flag.StringVar(&l.keyID, "key-id", "", "kid in the tenant's jwks.json")
	publicKey := flag.String("public-key", "", "x in the tenant's jwks.json")
	offline := flag.Duration("offline", time.Hour, "the longest outage to ride out; after a crash, the seat stays taken this long")
	flag.Parse()
	if l.publicKey, _ = base64.RawURLEncoding.DecodeString(*publicKey); len(l.publicKey) != 32 {
		log.Fatal("-public-key must be x from the tenant's jwks.json")
	}
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	err := l.hold(ctx, *offline)
	stop()
	if err != nil {
		log.Fatal(err)
	}
}

// hold keeps the seat until ctx ends. An app would do its work meanwhile, and stop it if this fails.
func (l *license) hold(ctx context.Context, offline time.Duration) error {
	var token, state string
	pause, lost := time.Second, false
	for ctx.Err() == nil {
		// A checkout takes the seat if need be, and renews the token.
		action := "heartbeat"
		if lost || time.Until(l.tokenEnd(token)) < offline/2 {
			action = "checkout"
		}
		a, err := l.ask(context.WithoutCancel(ctx), action, offline)
		was := state
		switch lost = a.Reason == "no_seat_held"; {
		case lost:
			token = ""
			continue
		case err == nil && !a.Valid:
			return errors.New(a.Detail)
		case err == nil:
			if state, pause = "licensed", max(time.Duration(a.Seat.LeaseSeconds)*time.Second/3, time.Second); a.Token != "" {
				token = a.Token
			}
			if a.Seat.LeaseSeconds == 0 {
				pause = offline / 4
			}
		case time.Now().Before(l.tokenEnd(token)):
			state = "offline"
		default:
			return fmt.Errorf("no answer, and no offline token that is still good: %w", err)
		}
		if state != was {
			log.Print(state)
		}
		select {
		case <-ctx.Done():
		case <-time.After(pause):
		}
	}
	// The token is only in memory, so it goes with the seat.
	if _, err := l.ask(context.WithoutCancel(ctx), "deactivate", 0); err != nil {
		return fmt.Errorf("the seat stays taken until the token ends: %w", err)
	}
	log.Print("released")
	return nil
}
