package licensexml

import (
	"strconv"
	"time"

	"github.com/seatledger/seatledger/domain"
)

// Grant is a seat, and the request that is being told of it.
type Grant struct {
	*domain.Verdict
	RequestID string
}

const defaultTemplate = `<License version="1">
  <Number>{{licenseNumber}}</Number>
  <Product slug="{{productSlug}}">{{productName}}</Product>
  <HardwareId>{{hardwareId}}</HardwareId>
  <MaxSeats>{{maxSeats}}</MaxSeats>
  <Tier>{{tier}}</Tier>
  <Type>{{licenseType}}</Type>
  <Customer>
    <Name>{{customerName}}</Name>
    <Company>{{customerCompany}}</Company>
  </Customer>
  <ActivatedAt>{{activatedAt}}</ActivatedAt>
  <ExpiresAt>{{expiresAt}}</ExpiresAt>
  <SupportExpiresAt>{{supportExpiresAt}}</SupportExpiresAt>
  <SignedAt>{{signedAt}}</SignedAt>
  <RequestId>{{requestId}}</RequestId>
</License>`

// values are what each placeholder stands for.
func (g Grant) values() map[string]string {
	l := &g.License
	return map[string]string{
		"licenseNumber":    strconv.FormatInt(int64(l.Number), 10),
		"licenseId":        l.ID,
		"activationCode":   l.Key,
		"productSlug":      g.Product.Slug,
		"productName":      g.Product.Name,
		"hardwareId":       g.Device.ID,
		"maxSeats":         strconv.Itoa(l.MaxSeats),
		"tier":             l.Tier,
		"licenseType":      l.Type,
		"customerName":     g.Customer.Name,
		"customerCompany":  g.Customer.Company,
		"customerEmail":    g.Customer.Email,
		"userData1":        l.Notes.UserData1,
		"userData2":        l.Notes.UserData2,
		"activatedAt":      timeText(g.Device.Seat.Since),
		"expiresAt":        timeText(l.GoodUntil()),
		"supportExpiresAt": timeText(l.SupportExpiresAt),
		"signedAt":         timeText(g.At),
		"requestId":        g.RequestID,
	}
}

func timeText(t time.Time) string {
	if t.IsZero() {
		return ""
	}
	return t.UTC().Format(time.RFC3339)
}
