package stripe

import (
	"maps"
	"slices"
)

// EventTypes lists the events that an endpoint should be subscribed to.
func EventTypes() []string { return slices.Sorted(maps.Keys(readings)) }
