package domain

import (
	"slices"
	"strings"
)

// Plan is how a license was sold, as far as time goes. It is shown, and decides nothing.
type Plan string

// The plans.
const (
	PerpetualPlan    Plan = "perpetual"
	SubscriptionPlan Plan = "subscription"
	TrialPlan        Plan = "trial"
)

// LabeledPlan is the plan that the type label names, or empty for another label, such as "extended".
func (t *Terms) LabeledPlan() Plan {
	if plan := Plan(strings.ToLower(t.Type)); slices.Contains([]Plan{PerpetualPlan, SubscriptionPlan, TrialPlan}, plan) {
		return plan
	}
	return ""
}

// Plan goes by the label where it names one, and otherwise by whether the license ends.
func (l *License) Plan() Plan {
	switch labeled := l.LabeledPlan(); {
	case l.Trial:
		return TrialPlan
	case labeled != "":
		return labeled
	case l.ExpiresAt.IsZero() && !l.AwaitsStart():
		return PerpetualPlan
	}
	return SubscriptionPlan
}
