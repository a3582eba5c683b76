package native

import (
	"cmp"
	"encoding/json"
	"time"

	"github.com/seatledger/seatledger/domain"
	"github.com/seatledger/seatledger/http/internal/ipek/licensexml"
	"github.com/seatledger/seatledger/http/internal/wire"
)

type productFields struct {
	Name               *string            `json:"name"`
	APIs               *[]domain.Protocol `json:"apis"`
	LeaseSeconds       *int               `json:"lease_seconds"`
	KeyMask            *domain.Mask       `json:"key_mask"`
	PortalReleases     *int               `json:"portal_releases"`
	Entitlements       *[]string          `json:"entitlements"`
	GraceDays          *int               `json:"grace_days"`
	TrialDays          *int               `json:"trial_days"`
	PastDueDays        *int               `json:"past_due_days"`
	OfflineDays        *int               `json:"offline_days"`
	LicensePerMinute   *int               `json:"license_per_minute"`
	AppPerMinute       limitField[int]    `json:"app_per_minute"`
	MonthlyValidations limitField[int64]  `json:"monthly_validations"`
	AutoSuspend        *bool              `json:"auto_suspend"`
	LicenseXMLTemplate *string            `json:"license_xml_template"`

	PortalOfflineDays        *int       `json:"portal_offline_days"`
	RefusePlaceholderDevices *bool      `json:"refuse_placeholder_devices"`
	FreeDevelopmentSites     *siteCount `json:"free_development_sites"`
}

// siteCount is a number, or true for the usual three: one local site and two for staging.
type siteCount int

func (n *siteCount) UnmarshalJSON(text []byte) error {
	if count, isSwitch := map[string]siteCount{"true": 3, "false": 0}[string(text)]; isSwitch {
		*n = count
		return nil
	}
	return json.Unmarshal(text, (*int)(n))
}

// check refuses a template now that would otherwise fail a customer's activation.
func (f *productFields) check() error {
	if f.LicenseXMLTemplate == nil {
		return nil
	}
	return licensexml.CheckTemplate(*f.LicenseXMLTemplate)
}

func (f *productFields) applyTo(p *domain.ProductSettings) {
	wire.Set(&p.Name, f.Name)
	wire.Set(&p.APIs, f.APIs)
	wire.Set(&p.LeaseSeconds, f.LeaseSeconds)
	wire.Set(&p.KeyMask, f.KeyMask)
	wire.Set(&p.PortalReleases, f.PortalReleases)
	wire.Set(&p.Entitlements, f.Entitlements)
	wire.Set(&p.GraceDays, f.GraceDays)
	wire.Set(&p.TrialDays, f.TrialDays)
	p.PastDueDays = cmp.Or(f.PastDueDays, p.PastDueDays)
	wire.Set(&p.OfflineDays, f.OfflineDays)
	wire.Set(&p.PortalOfflineDays, f.PortalOfflineDays)
	wire.Set(&p.RefusePlaceholderDevices, f.RefusePlaceholderDevices)
	wire.Set(&p.FreeDevelopmentSites, (*int)(f.FreeDevelopmentSites))
	wire.Set(&p.LicensePerMinute, f.LicensePerMinute)
	f.AppPerMinute.set(&p.AppPerMinute)
	f.MonthlyValidations.set(&p.MonthlyValidations)
	wire.Set(&p.AutoSuspend, f.AutoSuspend)
	wire.Set(&p.LicenseXMLTemplate, f.LicenseXMLTemplate)
}

type productJSON struct {
	Slug               string               `json:"slug"`
	Name               string               `json:"name"`
	Number             domain.ProductNumber `json:"number"`
	AppID              string               `json:"app_id"`
	APIs               []domain.Protocol    `json:"apis"`
	LeaseSeconds       int                  `json:"lease_seconds"`
	KeyMask            domain.Mask          `json:"key_mask"`
	PortalReleases     int                  `json:"portal_releases"`
	Entitlements       []string             `json:"entitlements"`
	GraceDays          int                  `json:"grace_days"`
	TrialDays          int                  `json:"trial_days"`
	PastDueDays        int                  `json:"past_due_days"`
	OfflineDays        int                  `json:"offline_days"`
	LicensePerMinute   int                  `json:"license_per_minute"`
	AppPerMinute       *int                 `json:"app_per_minute"`
	MonthlyValidations *int64               `json:"monthly_validations"`
	AutoSuspend        bool                 `json:"auto_suspend"`
	LicenseXMLTemplate string               `json:"license_xml_template"`
	Suspended          bool                 `json:"suspended"`
	CreatedAt          time.Time            `json:"created_at"`

	PortalOfflineDays        int  `json:"portal_offline_days"`
	RefusePlaceholderDevices bool `json:"refuse_placeholder_devices"`
	FreeDevelopmentSites     int  `json:"free_development_sites"`
}

func (a *api) showProduct(p *domain.Product) productJSON {
	return productJSON{
		Slug: p.Slug, Name: p.Name, Number: p.Number, AppID: p.AppID, APIs: p.APIs, LeaseSeconds: p.LeaseSeconds,
		Entitlements: append([]string{}, p.Entitlements...), GraceDays: p.GraceDays, TrialDays: p.TrialDays, OfflineDays: p.OfflineDays, PastDueDays: p.DaysPastDue(),
		KeyMask: p.Mask(domain.Native), PortalReleases: p.PortalReleases, LicensePerMinute: p.LicensePerMinute, AppPerMinute: p.AppPerMinute,
		MonthlyValidations: p.MonthlyValidations, AutoSuspend: p.AutoSuspend, LicenseXMLTemplate: p.LicenseXMLTemplate,
		Suspended: p.Suspended(a.read.Now()), CreatedAt: p.CreatedAt,
		PortalOfflineDays: p.PortalOfflineDays, RefusePlaceholderDevices: p.RefusePlaceholderDevices, FreeDevelopmentSites: p.FreeDevelopmentSites,
	}
}

func (a *api) createProduct(r *request) (any, error) {
	var body struct {
		Slug   string               `json:"slug"`
		Number domain.ProductNumber `json:"number"`
		AppID  string               `json:"app_id"`
		productFields
	}
	if err := r.decode(&body); err != nil {
		return nil, err
	}
	if err := body.check(); err != nil {
		return nil, err
	}
	p := domain.Product{Slug: body.Slug, Number: body.Number, AppID: body.AppID, ProductSettings: domain.DefaultProductSettings()}
	body.applyTo(&p.ProductSettings)
	p, err := a.ledger.CreateProduct(r.ctx, r.call, p)
	return a.showProduct(&p), err
}

func (a *api) listProducts(r *request) (any, error) {
	catalog, err := a.read.Catalog(r.ctx, r.account.Tenant)
	if err != nil {
		return nil, err
	}
	return struct {
		Products []productJSON `json:"products"`
	}{showAll(catalog.Products, a.showProduct)}, nil
}

func (a *api) getProduct(r *request) (any, error) {
	catalog, err := a.read.Catalog(r.ctx, r.account.Tenant)
	if err != nil {
		return nil, err
	}
	p := catalog.ProductBySlug(r.param("product"))
	if p == nil {
		return nil, domain.Missing("product")
	}
	return a.showProduct(p), nil
}

func (a *api) changeProduct(r *request) (any, error) {
	var body productFields
	if err := r.decode(&body); err != nil {
		return nil, err
	}
	if err := body.check(); err != nil {
		return nil, err
	}
	p, err := a.ledger.ChangeProduct(r.ctx, r.call, r.param("product"), body.applyTo)
	return a.showProduct(&p), err
}
