//go:build chaos && linux

package chaos

import (
	"net"
	"testing"

	"github.com/stretchr/testify/require"
)

// filter is given what one read returned, and passes on what it likes. Returning false cuts the connection.
type filter func(chunk []byte, to net.Conn) bool

func pass(chunk []byte, to net.Conn) bool {
	_, err := to.Write(chunk)
	return err == nil
}

// proxy stands between a server and PostgreSQL, and returns its address.
func proxy(t *testing.T, p *postgres, queries, answers filter) string {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	require.NoError(t, err)
	t.Cleanup(func() { _ = listener.Close() })
	go func() {
		for {
			client, err := listener.Accept()
			if err != nil {
				return
			}
			database, err := net.Dial("tcp", p.address)
			if err != nil {
				_ = client.Close()
				continue
			}
			go relay(client, database, queries)
			go relay(database, client, answers)
		}
	}()
	return listener.Addr().String()
}

func relay(from, to net.Conn, f filter) {
	defer func() { _, _ = from.Close(), to.Close() }()
	buffer := make([]byte, 256<<10)
	for {
		if n, err := from.Read(buffer); err != nil || !f(buffer[:n], to) {
			return
		}
	}
}
