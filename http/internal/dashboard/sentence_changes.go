package dashboard

import (
	"cmp"
	"encoding/json"
	"fmt"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"
)

// changedFieldWords name the fields whose own names would read poorly.
var changedFieldWords = map[string]string{
	"max_seats": "seats", "floating": "floating seats", "expires_at": "the expiry", "support_expires_at": "the end of support",
	"device_lock": "the device lock", "tier": "the tier", "type": "the type", "note": "the note", "apis": "protocols",
	"user_data1": "custom data 1", "user_data2": "custom data 2", "license_xml_template": "the XML template",
}

// changes lists the values that the event replaced, after a prefix. With none it is empty.
func (t *telling) changes(prefix string) string {
	var parts []string
	for _, c := range t.entry.Changes() {
		field := cmp.Or(changedFieldWords[c.Field], plainName(strings.TrimPrefix(c.Field, "limits.")))
		parts = append(parts, field+" from "+changedValue(c.Field, c.Old)+" to "+changedValue(c.Field, c.New))
	}
	if len(parts) == 0 {
		return ""
	}
	return prefix + strings.Join(parts, "; ")
}

// quotedLength is how much of a long text a sentence quotes.
const quotedLength = 80

func changedValue(field string, raw json.RawMessage) string {
	var value any
	_ = json.Unmarshal(raw, &value) // one that was not set stays nil
	switch value := value.(type) {
	case bool:
		return map[bool]string{true: "on", false: "off"}[value]
	case float64:
		return strconv.FormatFloat(value, 'f', -1, 64)
	case string:
		if at, err := time.Parse(time.RFC3339, value); err == nil && strings.HasSuffix(field, "_at") {
			return termDay(at)
		}
		if utf8.RuneCountInString(value) > quotedLength {
			value = string([]rune(value)[:quotedLength]) + "…"
		}
		return "“" + value + "”"
	case []any:
		items := make([]string, len(value))
		for i, item := range value {
			items[i] = fmt.Sprint(item)
		}
		return cmp.Or(strings.Join(items, ", "), "none")
	case map[string]any:
		return "several values"
	}
	return "none"
}
