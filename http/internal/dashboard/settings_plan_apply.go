package dashboard

import (
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"net/http"

	"github.com/seatledger/seatledger/commands"
	"github.com/seatledger/seatledger/domain"
	"github.com/seatledger/seatledger/http/internal/web"
	"github.com/seatledger/seatledger/http/internal/wire"
)

// planVersion stands for a plan's terms in a form, so that nobody confirms terms that the preview did not show.
func planVersion(plan *domain.PricePlan) string {
	text, _ := json.Marshal(plan.Terms) // they were stored as JSON
	return fmt.Sprintf("%.8x", sha256.Sum256(text))
}

func (v *visit) checkPreviewed(plan *domain.PricePlan) error {
	if v.field("version") != planVersion(plan) {
		return wire.Errorf(http.StatusConflict, "The plan has changed since you opened this page. Check what will change now, and confirm again.")
	}
	return nil
}

func (d *dashboard) previewApply(v *visit) error {
	plan, err := v.findPlan(v.param("plan"))
	if err != nil {
		return err
	}
	v.takeTime()
	preview, err := d.ledger.ApplyPlan(v.ctx, v.call, plan.Slug, domain.Remark{}, true)
	if err != nil {
		return err
	}
	v.labelProblem()
	return v.render("settings_plan_apply", struct {
		commands.Applied
		Plan    *domain.PricePlan
		Version string
	}{preview, plan, planVersion(plan)})
}

func (d *dashboard) applyPlan(v *visit) error {
	plan, err := v.findPlan(v.param("plan"))
	if err == nil {
		err = v.checkPreviewed(plan)
	}
	if err != nil {
		return err
	}
	v.takeTime()
	applied, err := d.ledger.ApplyPlan(v.ctx, v.call, plan.Slug, v.remark(), false)
	if err != nil {
		return err
	}
	return v.redirect("/settings/plans", "The plan is applied: "+web.Count(applied.Changed, "license")+" changed.")
}
