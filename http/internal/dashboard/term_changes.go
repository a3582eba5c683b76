package dashboard

import (
	"reflect"

	"github.com/seatledger/seatledger/domain"
	"github.com/seatledger/seatledger/internal/terms"
)

// termChange is a term that a preview shows before and after.
type termChange struct {
	Caption  string
	Old, New any
}

// TermChanges lists the terms that differ.
func (v *visit) TermChanges(before, after domain.Terms) (changes []termChange) {
	for _, row := range terms.Terms {
		was, wasSet := row.Value(&before, nil)
		is, isSet := row.Value(&after, nil)
		if (wasSet || isSet) && !reflect.DeepEqual(was, is) {
			changes = append(changes, termChange{v.fact(row, is).Caption, v.termOrNone(row, was, wasSet), v.termOrNone(row, is, isSet)})
		}
	}
	return changes
}

func (v *visit) termOrNone(row terms.Row, value any, set bool) any {
	if set || row.Required {
		return v.fact(row, value).Value
	}
	if _, box := value.(bool); box {
		return "No"
	}
	return "None"
}
