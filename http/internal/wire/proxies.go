package wire

import (
	"fmt"
	"log/slog"
	"net/netip"
	"slices"
	"strings"
	"sync/atomic"

	"github.com/gin-gonic/gin"
)

// Proxies are the peers whose forwarding headers are believed.
type Proxies []netip.Prefix

// ParseProxies reads addresses and CIDR ranges.
func ParseProxies(texts []string) (Proxies, error) {
	var proxies Proxies
	for _, text := range texts {
		prefix, err := netip.ParsePrefix(text)
		if address, bad := netip.ParseAddr(text); bad == nil {
			prefix, err = netip.PrefixFrom(address, address.BitLen()), nil
		}
		if err != nil {
			return nil, fmt.Errorf("trusted proxies must be addresses or CIDR ranges: %w", err)
		}
		proxies = append(proxies, prefix)
	}
	return proxies, nil
}

func (p Proxies) trusts(c *gin.Context) bool {
	peer, _ := netip.ParseAddr(c.RemoteIP())
	return slices.ContainsFunc(p, func(proxy netip.Prefix) bool { return proxy.Contains(peer.Unmap()) })
}

// WarnOfOthers returns a middleware that logs the first request which some other proxy has forwarded.
func (p Proxies) WarnOfOthers(logger *slog.Logger) gin.HandlerFunc {
	var warned atomic.Bool
	return func(c *gin.Context) {
		h := c.Request.Header
		if !warned.Load() && (h["X-Forwarded-For"] != nil || h["X-Real-Ip"] != nil || h["Forwarded"] != nil) && !p.trusts(c) && !warned.Swap(true) {
			logger.Warn("a call has forwarding headers from a peer that is not a trusted proxy. If it is your proxy, add it to --trusted-proxies: "+
				"until then all its callers count as one address, and one caller's wrong keys lock out the others", "peer", c.RemoteIP())
		}
	}
}

// Scheme is "https" or "http" as the client used it. forwarded says that a trusted proxy told us.
func (p Proxies) Scheme(c *gin.Context) (scheme string, forwarded bool) {
	trusted := p.trusts(c)
	// The last value is the one that our own proxy wrote.
	values := strings.Join(c.Request.Header.Values("X-Forwarded-Proto"), ",")
	last := strings.TrimSpace(values[strings.LastIndexByte(values, ',')+1:])
	if forwarded = trusted && last != ""; forwarded && strings.EqualFold(last, "https") || !forwarded && c.Request.TLS != nil {
		return "https", forwarded
	}
	return "http", forwarded
}
