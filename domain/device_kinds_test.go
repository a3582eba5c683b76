package domain

import (
	"testing"
	"time"

	"github.com/stretchr/testify/require"
)

func TestWhichSitesAreForDevelopment(t *testing.T) {
	for site, want := range map[string]bool{
		"localhost:8080": true, "http://127.0.0.1/shop": true, "192.168.1.9": true, "shop.test": true, "shop.local": true, "shop.ddev.site": true,
		"staging.example.com": true, "staging2.example.com": true, "dev-shop.example.com": true, "shop-staging.example.com": true,
		"example.com": false, "dev.to": false, "staging.com": false, "developer.example.com": false, "testimonials.example.com": false,
		"notlocalhost": false, "localhost.example.com": false, "203.0.113.9": false,
	} {
		id, err := ParseSite("", site)
		require.NoError(t, err)
		require.Equal(t, want, id.isDevelopmentSite(), site)
	}
	machine, _ := ParseDevice("", "localhost")
	require.False(t, machine.isDevelopmentSite(), "any machine can be called that")
}

func TestSpellingsThatWereStoredApartKeepTheirSeats(t *testing.T) {
	s := NewState()
	s.Catalog.Products = []Product{{Number: 1}}
	apply := func(events ...Event) {
		for _, e := range events {
			require.NoError(t, s.Apply(e, time.Unix(1, 0)))
		}
	}
	number := func(text string) DeviceNumber {
		id, _ := ParseDevice("", text)
		return s.Device(1, id).Number
	}
	apply(onLicense(1, &LicenseIssued{Product: 1, Terms: Terms{MaxSeats: 2}}),
		onLicense(1, &SeatActivated{Device: 1, Seat: 1, Personal: Claimant{Device: "AABBCCDD"}}),
		onLicense(1, &SeatActivated{Device: 2, Seat: 2, Personal: Claimant{Device: "aabbccdd"}}))
	require.Equal(t, []DeviceNumber{1, 2, 1}, []DeviceNumber{number("AABBCCDD"), number("aabbccdd"), number("AaBbCcDd")})
	apply(onLicense(1, &SeatDeactivated{Device: 1, Seat: 1}))
	require.Equal(t, DeviceNumber(2), number("AABBCCDD"), "the seat that is left serves both")
}
