// Package promised owns the lists of what other people's programs may rely on: Go
// names, routes and fields. Its tests fail when one goes missing, and when one appears unlisted.
package promised
