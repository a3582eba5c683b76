package wire

import (
	"fmt"
	"net/netip"
	"slices"
	"strings"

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

// Scheme is "https" or "http" as the client used it. forwarded says that a trusted proxy told us.
func (p Proxies) Scheme(c *gin.Context) (scheme string, forwarded bool) {
	peer, _ := netip.ParseAddr(c.RemoteIP())
	trusted := slices.ContainsFunc(p, func(proxy netip.Prefix) bool { return proxy.Contains(peer.Unmap()) })
	// The last value is the one that our own proxy wrote.
	values := strings.Join(c.Request.Header.Values("X-Forwarded-Proto"), ",")
	last := strings.TrimSpace(values[strings.LastIndexByte(values, ',')+1:])
	if forwarded = trusted && last != ""; forwarded && strings.EqualFold(last, "https") || !forwarded && c.Request.TLS != nil {
		return "https", forwarded
	}
	return "http", forwarded
}
