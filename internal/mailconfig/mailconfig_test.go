package mailconfig

import (
	"testing"

	"github.com/stretchr/testify/require"
)

func TestOnlyLoopbackMayGoWithoutTLS(t *testing.T) {
	for url, want := range map[string]Server{
		"smtp://mail.example.com":                  {Host: "mail.example.com", Port: 587, Security: StartTLS},
		"smtp://192.0.2.1:25":                      {Host: "192.0.2.1", Port: 25, Security: StartTLS},
		"smtp://10.0.0.1/":                         {Host: "10.0.0.1", Port: 587, Security: StartTLS},
		"smtp://localhost.example.com":             {Host: "localhost.example.com", Port: 587, Security: StartTLS},
		"smtp://127.0.0.1.example.com":             {Host: "127.0.0.1.example.com", Port: 587, Security: StartTLS},
		"smtp://localhost:25":                      {Host: "localhost", Port: 25, Security: Loopback},
		"smtp://127.0.0.1:1025":                    {Host: "127.0.0.1", Port: 1025, Security: Loopback},
		"smtp://[::1]:1025":                        {Host: "::1", Port: 1025, Security: Loopback},
		"smtps://localhost":                        {Host: "localhost", Port: 465, Security: TLS},
		"smtps://a%40b:p%2Fw@mail.example.com:465": {Host: "mail.example.com", Port: 465, Security: TLS, User: "a@b", Password: "p/w"},
	} {
		c, err := Parse(url, "licenses@example.com", "https://licenses.example.com/")
		require.NoError(t, err, url)
		require.Equal(t, Config{&want, "licenses@example.com", "https://licenses.example.com"}, c, url)
	}
}

func TestABadSettingIsNamedAndNotQuoted(t *testing.T) {
	const server, from = "smtp://user:hunter2@mail.example.com", "licenses@example.com"
	for flag, cases := range map[string][][3]string{
		"--smtp-url must": {
			{"mail.example.com:587", from}, {"http://user:hunter2@example.com", from}, {"smtp://user:hunter2/@example.com", from},
			{"smtp://user:hunter2%@example.com", from}, {server + ":0", from}, {server + ":70000", from}, {server + "?tls=off", from}, {"smtp://", from},
		},
		"needs --mail-from": {{server}},
		"--mail-from must":  {{server, "nobody"}, {server, "Name <a@example.com>"}, {server, "a@example.com\r\nBcc: b@example.com"}},
		"--public-url must": {{2: "example.com"}, {2: "ftp://example.com"}, {2: "https://example.com/path"}, {2: "https://a:hunter2@example.com"}, {2: "https://example.com?a"}},
	} {
		for _, c := range cases {
			_, err := Parse(c[0], c[1], c[2])
			require.ErrorContains(t, err, flag, c)
			require.NotContains(t, err.Error(), "hunter2")
		}
	}
}
