package domain

import (
	"net/netip"
	"regexp"
	"strings"
)

// placeholders are what firmware that was never filled in, and code that failed, give as an id. They are in lower case, with only letters and digits.
var placeholders = map[string]bool{
	"none": true, "null": true, "nil": true, "undefined": true, "unknown": true, "na": true, "default": true, "defaultstring": true,
	"notspecified": true, "notavailable": true, "notapplicable": true, "notpresent": true, "notsettable": true, "uninitialized": true,
	"tobefilledbyoem": true, "oem": true, "serialnumber": true, "systemserialnumber": true, "baseboardserialnumber": true, "chassisserialnumber": true,
	"0123456789": true, "123456789": true, "1234567890": true,
	// The sample UUID of a widespread BIOS, in both byte orders, and the MAC address that phones show to apps.
	"03000200040005000006000700080009": true, "00020003000400050006000700080009": true, "020000000000": true,
}

// IsPlaceholder reports whether a device id is one that many machines share, such as "Default string" or a GUID of zeros.
func IsPlaceholder(id string) bool {
	plain := strings.Map(func(r rune) rune {
		if strings.ContainsRune(" .:/_-{}", r) {
			return -1
		}
		return r
	}, strings.ToLower(id))
	return placeholders[plain] || len(plain) >= 4 && (strings.Trim(plain, "0") == "" || strings.Trim(plain, "f") == "")
}

// developmentHost is a name that is reserved for local use, or a subdomain such as staging.example.com. It leaves out dev.to.
var developmentHost = regexp.MustCompile(`(^|\.)localhost$|\.(test|local|localdomain|example|invalid|internal|ddev\.site|lndo\.site)$|` +
	`^(staging|stage|dev|test|local)(\d*|-[^.]+)\.[^.]+\.[^.]|^[^.]+-(staging|dev)\.[^.]+\.[^.]`)

func (d DeviceID) isDevelopmentSite() bool {
	if !d.site {
		return false
	}
	if address, err := netip.ParseAddr(d.text); err == nil {
		return address.IsLoopback() || address.IsPrivate()
	}
	return developmentHost.MatchString(d.text)
}

// classify notes what a product's settings make of a device that holds no seat.
func (s *State) classify(d *Device, id DeviceID) {
	if l := s.Licenses.find(d.License); l != nil && !d.Held() {
		p := s.Catalog.Product(l.value.Product)
		d.placeholder = p.RefusePlaceholderDevices && IsPlaceholder(id.text)
		d.free = l.value.FreeSites < p.FreeDevelopmentSites && id.isDevelopmentSite()
	}
}
