package domain

import (
	"fmt"
	"strconv"
	"strings"
)

// Numbers count from 1 within a tenant, and a device's within its license.
// They are how events name things, because they give nothing away.
type (
	// LicenseNumber names a license.
	LicenseNumber int64
	// CustomerNumber names a customer.
	CustomerNumber int64
	// ProductNumber names a product.
	ProductNumber int64
	// CredentialNumber names a credential.
	CredentialNumber int64
	// DeviceNumber names a device among those that one license has met.
	DeviceNumber int64
	// SeatNumber names one stay of a device, from activation to release.
	SeatNumber int64
)

// MaxNumber bounds the numbers that a vendor brings along, which leaves those
// given out after them room in a client's 32-bit integer.
const MaxNumber = 1_999_999_999

// StreamKind is the sort of thing that a stream is about.
type StreamKind string

// The kinds of stream. The tenant's stream also carries its products and
// credentials, so that the whole catalog is one short read.
const (
	TenantKind    StreamKind = "tenant"
	LicenseKind   StreamKind = "license"
	CustomerKind  StreamKind = "customer"
	BlacklistKind StreamKind = "blacklist"
	PaymentsKind  StreamKind = "payments"
	UsageKind     StreamKind = "usage"
)

// Stream is the subject of an event, written "license/12" or "tenant".
type Stream struct {
	Kind   StreamKind
	Number int64
}

// Stream is the stream of the license.
func (n LicenseNumber) Stream() Stream { return Stream{LicenseKind, int64(n)} }

// Stream is the stream of the customer.
func (n CustomerNumber) Stream() Stream { return Stream{CustomerKind, int64(n)} }

// License is the license that the stream is about, or 0.
func (s Stream) License() LicenseNumber {
	if s.Kind != LicenseKind {
		return 0
	}
	return LicenseNumber(s.Number)
}

func (s Stream) String() string {
	if s.Number == 0 {
		return string(s.Kind)
	}
	return string(s.Kind) + "/" + strconv.FormatInt(s.Number, 10)
}

// ParseStream reads what [Stream.String] wrote.
func ParseStream(text string) (Stream, error) {
	kind, digits, numbered := strings.Cut(text, "/")
	if !numbered {
		return Stream{Kind: StreamKind(kind)}, nil
	}
	number, err := strconv.ParseInt(digits, 10, 64)
	if err != nil {
		return Stream{}, fmt.Errorf("stream %q has no number", text)
	}
	return Stream{StreamKind(kind), number}, nil
}
