package backup

import (
	"regexp"
	"slices"
	"strings"
)

// libpqSettings are those that pgx and libpq both know, less the secret ones. libpq refuses any that it does not know.
var libpqSettings = strings.Fields(`host port dbname user passfile service connect_timeout options application_name target_session_attrs
	sslmode sslcert sslkey sslrootcert sslsni sslnegotiation channel_binding require_auth krbsrvname`)

var (
	urlParts       = regexp.MustCompile(`(?s)^(postgres(?:ql)?://)(?:([^:/?]*)(?::[^/?]*)?@)?([^?]*)\??(.*)$`)
	keywordSetting = regexp.MustCompile(`(?s)\w+\s*=\s*(?:'(?:\\.|[^'\\])*'|(?:\\.|[^\s\\])*)`)
)

// libpqAddress rewrites a URL, or a list of keywords and values, for PostgreSQL's programs, and leaves out its password.
func libpqAddress(url string) string {
	parts := urlParts.FindStringSubmatch(url)
	if parts == nil {
		return strings.Join(forLibpq(keywordSetting.FindAllString(url, -1)), " ")
	}
	scheme, user, place, query := parts[1], parts[2], parts[3], parts[4]
	if user != "" {
		user += "@"
	}
	return strings.TrimSuffix(scheme+user+place+"?"+strings.Join(forLibpq(strings.Split(query, "&")), "&"), "?")
}

func forLibpq(settings []string) []string {
	return slices.DeleteFunc(settings, func(setting string) bool {
		name, _, _ := strings.Cut(setting, "=")
		return !slices.Contains(libpqSettings, strings.TrimSpace(name))
	})
}
