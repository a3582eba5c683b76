package cli

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"github.com/tidwall/gjson"
)

// longestValue is how many characters of one value a detail shows. --json has them all.
const longestValue = 40

// notDetails have a column of their own, or mean little to a person.
var notDetails = []string{"id", "app_id", "device", "site", "heartbeats", "settings", "old", "new", "checks"}

// eventDetail sums an event up: what it changed, and then whatever else it says. A new type needs nothing here.
func eventDetail(event gjson.Result) string {
	var parts []string
	if number, ok := strings.CutPrefix(event.Get("stream").Str, "customer/"); ok {
		parts = append(parts, "customer "+number)
	}
	if kind := event.Get("type").Str; strings.HasPrefix(kind, "webhook.") {
		parts = append(parts, "webhook "+event.Get("data.id").Str)
		if kind == "webhook.changed" && !event.Get("changes").Exists() {
			parts = append(parts, "new url") // which events never show
		}
	}
	shown := slices.Clone(notDetails)
	for _, change := range event.Get("changes").Array() {
		name := change.Get("field").Str
		parts = append(parts, name+" "+brief(name, change.Get("old"))+" → "+brief(name, change.Get("new")))
		shown = append(shown, name)
	}
	for _, part := range []string{"data", "personal"} {
		for name, value := range leaves("", event.Get(part)) {
			if top, _, _ := strings.Cut(name, "."); !slices.Contains(shown, top) && !strings.HasPrefix(name, "old_") {
				parts = append(parts, name+" "+brief(name, value))
			}
		}
	}
	if counts := event.Get("data.checks.#.2"); counts.Exists() {
		var checks int64
		for _, n := range counts.Array() {
			checks += n.Int()
		}
		parts = append(parts, "checks "+strconv.FormatInt(checks, 10))
	}
	return strings.Join(parts, ", ")
}

func describeMeters(meters gjson.Result) string {
	var all []string
	for name, terms := range meters.ForEach {
		all = append(all, name.Str+"="+describeMeter(terms))
	}
	return strings.Join(all, ",")
}

func brief(name string, value gjson.Result) string {
	shown := display(name, value)
	if value.IsObject() && name == "meters" {
		shown = describeMeters(value)
	} else if value.IsObject() && strings.HasPrefix(name, "meters.") {
		shown = describeMeter(value)
	}
	if runes := []rune(shown); len(runes) > longestValue {
		shown = string(runes[:longestValue-1]) + "…"
	}
	if strings.ContainsAny(value.Str, " ,") {
		return `"` + shown + `"`
	}
	return cmp.Or(shown, "none")
}
