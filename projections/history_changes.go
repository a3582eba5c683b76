package projections

import (
	"bytes"
	"encoding/json"
	"maps"
	"slices"
	"strings"
)

// Change is one value that an event replaced. A value that was not set is null.
type Change struct {
	Field string          `json:"field"`
	Old   json.RawMessage `json:"old"`
	New   json.RawMessage `json:"new"`
}

type jsonObject map[string]json.RawMessage

// Changes lists what the event made different, for the types that carry old
// values: as whole objects "old" and "new", or as pairs such as "old_name" and "name".
func (e *Entry) Changes() []Change {
	var changes []Change
	for _, text := range [][]byte{[]byte(e.Data), e.Personal} {
		var fields jsonObject
		if !bytes.Contains(text, []byte(`"old`)) || json.Unmarshal(text, &fields) != nil {
			continue
		}
		changes = append(changes, differences("", fields["old"], fields["new"])...)
		for _, name := range slices.Sorted(maps.Keys(fields)) {
			if field, paired := strings.CutPrefix(name, "old_"); paired {
				changes = append(changes, differences(field, fields[name], fields[field])...)
			}
		}
	}
	return changes
}

func differences(field string, before, after json.RawMessage) []Change {
	if bytes.Equal(before, after) {
		return nil
	}
	var was, is jsonObject
	if json.Unmarshal(before, &was) != nil || json.Unmarshal(after, &is) != nil || was == nil || is == nil {
		return []Change{{field, orFalse(before, after), orFalse(after, before)}}
	}
	names := maps.Clone(was)
	maps.Copy(names, is)
	var changes []Change
	for _, name := range slices.Sorted(maps.Keys(names)) {
		changes = append(changes, differences(strings.TrimPrefix(field+"."+name, "."), was[name], is[name])...)
	}
	return changes
}

// orFalse spells out a flag that events leave out when it is false.
func orFalse(value, other json.RawMessage) json.RawMessage {
	if value == nil && string(other) == "true" {
		return json.RawMessage("false")
	}
	return value
}
