//go:build sdk && unix

package conformance

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/base64"
	"encoding/pem"
	"io"
	"log"
	"net"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

var networkScenarios = []func(*scene){
	aPrivateCAIsTrustedOnlyIfGiven, callsGoThroughTheGivenProxy, theEnvironmentsProxiesAreHonored,
}

// proxiedHost means loopback, yet is not one of the names that HTTP clients keep away from proxies.
const proxiedHost = "licenses.localhost"

// serveTLS offers the scene's proxy over TLS, and returns its URL and the PEM of a new CA that vouches for it.
func (s *scene) serveTLS() (url, ca string) {
	issue := func(template, parent *x509.Certificate, parentKey *ecdsa.PrivateKey) (*x509.Certificate, *ecdsa.PrivateKey) {
		private, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
		require.NoError(s, err)
		if parent == nil {
			parent, parentKey = template, private
		}
		template.NotBefore, template.NotAfter = time.Now().Add(-time.Hour), time.Now().Add(time.Hour)
		der, err := x509.CreateCertificate(rand.Reader, template, parent, private.Public(), parentKey)
		require.NoError(s, err)
		certificate, err := x509.ParseCertificate(der)
		require.NoError(s, err)
		return certificate, private
	}
	root, rootKey := issue(&x509.Certificate{Subject: pkix.Name{CommonName: "Private CA"}, IsCA: true, BasicConstraintsValid: true, KeyUsage: x509.KeyUsageCertSign}, nil, nil)
	leaf, leafKey := issue(&x509.Certificate{Subject: pkix.Name{CommonName: "Licenses"}, DNSNames: []string{proxiedHost}, IPAddresses: []net.IP{net.IPv4(127, 0, 0, 1)}}, root, rootKey)
	server := httptest.NewUnstartedServer(s.proxy)
	server.TLS = &tls.Config{Certificates: []tls.Certificate{{Certificate: [][]byte{leaf.Raw}, PrivateKey: leafKey}}}
	server.Config.ErrorLog = log.New(io.Discard, "", 0) // Refused handshakes are expected.
	server.StartTLS()
	return listen(s.T, server), string(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: root.Raw}))
}

// officeProxy is an HTTP proxy that wants a password. It tunnels only to the scene's own server, whatever is asked for.
func (s *scene) officeProxy(server string) (url string, used *atomic.Int32) {
	used = new(atomic.Int32)
	_, address, _ := strings.Cut(server, "://")
	url = listen(s.T, httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.Header.Get("Proxy-Authorization") != "Basic "+base64.StdEncoding.EncodeToString([]byte("user:p@ss")) {
			w.WriteHeader(http.StatusProxyAuthRequired)
			return
		}
		used.Add(1)
		if r.Method == http.MethodConnect {
			tunnel(w, address)
		} else {
			s.proxy.ServeHTTP(w, r)
		}
	})))
	return strings.Replace(url, "://", "://user:p%40ss@", 1), used
}

func tunnel(w http.ResponseWriter, address string) {
	server, err := net.Dial("tcp", address)
	if err != nil {
		w.WriteHeader(http.StatusBadGateway)
		return
	}
	defer func() { _ = server.Close() }()
	client, buffered, err := http.NewResponseController(w).Hijack()
	if err != nil {
		return
	}
	_, _ = io.WriteString(client, "HTTP/1.1 200 Connection established\r\n\r\n")
	go func() {
		_, _ = io.Copy(client, server)
		_ = client.Close()
	}()
	_, _ = io.Copy(server, buffered)
}

func aPrivateCAIsTrustedOnlyIfGiven(s *scene) {
	s.issue(nil)
	url, ca := s.serveTLS()
	_, otherCA := s.serveTLS()
	s.start(object{"url": url}).activate(key).isRefused("unreachable")
	s.start(object{"url": url, "ca": otherCA}).activate(key).isRefused("unreachable")
	assert.Empty(s, s.proxy.seen())
	s.start(object{"url": url, "ca": otherCA + ca}).activate(key).isOnline()
}

func callsGoThroughTheGivenProxy(s *scene) {
	s.issue(nil)
	secure, ca := s.serveTLS()
	s.driver = s.driver.with("NO_PROXY=127.0.0.1")
	for _, url := range []string{secure, s.proxy.url} {
		proxy, used := s.officeProxy(url)
		s.start(object{"url": url, "ca": ca, "proxy": proxy}).activate(key).isOnline()
		assert.NotZero(s, used.Load(), url)
	}
	proxy, _ := s.officeProxy(secure)
	s.start(object{"url": secure, "proxy": proxy}).status().isOffline()
	s.start(object{"url": secure, "ca": ca, "proxy": strings.Replace(proxy, "user", "stranger", 1)}).status().isOffline()
}

func theEnvironmentsProxiesAreHonored(s *scene) {
	s.issue(nil)
	secure, ca := s.serveTLS()
	driver := s.driver
	for variable, url := range map[string]string{"HTTPS_PROXY": secure, "HTTP_PROXY": s.proxy.url} {
		proxy, used := s.officeProxy(url)
		s.driver = driver.with(variable + "=" + proxy)
		s.start(object{"url": strings.Replace(url, "127.0.0.1", proxiedHost, 1), "ca": ca}).activate(key).isOnline()
		assert.NotZero(s, used.Swap(0), variable)

		s.driver = s.driver.with("NO_PROXY=127.0.0.1")
		s.start(object{"url": url, "ca": ca}).status().isOnline()
		assert.Zero(s, used.Load(), "NO_PROXY")
	}
}
