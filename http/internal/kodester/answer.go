package kodester

import (
	"cmp"
	"net/http"

	"github.com/gin-gonic/gin"

	"github.com/seatledger/seatledger/domain"
	"github.com/seatledger/seatledger/http/internal/wire"
)

// answer is the envelope of every success and every error.
type answer struct {
	httpStatus int

	Status    string `json:"status"`
	Message   string `json:"message,omitempty"`
	ErrorCode string `json:"error_code,omitempty"`
	Data      any    `json:"data,omitempty"`
}

func success(message string, data any) answer {
	return answer{httpStatus: http.StatusOK, Status: "success", Message: message, Data: data}
}

type errorCode struct {
	httpStatus int
	name       string
}

func (e errorCode) saying(message string) answer {
	return answer{httpStatus: e.httpStatus, Status: "error", Message: message, ErrorCode: e.name}
}

var (
	limitExceeded  = errorCode{http.StatusForbidden, "ACTIVATION_LIMIT_EXCEEDED"}
	domainMismatch = errorCode{http.StatusForbidden, "DOMAIN_MISMATCH"}
	notFound       = errorCode{http.StatusNotFound, "LICENSE_NOT_FOUND"}
	refunded       = errorCode{http.StatusGone, "LICENSE_REFUNDED"}

	unknownKey = notFound.saying("License key not found or invalid.")
)

var refusals = map[domain.Reason]answer{
	domain.UnknownLicense:    unknownKey,
	domain.Deleted:           unknownKey,
	domain.Refunded:          refunded.saying(domain.Refunded.Explain()),
	domain.Revoked:           notFound.saying(domain.Revoked.Explain()),
	domain.Suspended:         notFound.saying(domain.Suspended.Explain()),
	domain.Expired:           notFound.saying(domain.Expired.Explain()),
	domain.ForeignToken:      domainMismatch.saying("The activation token belongs to another domain."),
	domain.DeviceBlacklisted: domainMismatch.saying("This domain is blacklisted."),
	domain.TrialUsed:         domainMismatch.saying("This domain has had its trial of the product."),
	domain.DeviceNotAllowed:  domainMismatch.saying("This domain is not on the license's list."),
	domain.NoSeatsFree:       domainMismatch.saying("The license is not activated on this domain, and has no activation left."),
	domain.NoSeatHeld:        domainMismatch.saying("The license is not activated on this domain."),

	// No call of this protocol is refused for these today. Each has the nearest code, in case one comes to be.
	domain.DeviceRequired:    domainMismatch.saying("The license is locked to domains, and none was named."),
	domain.UnknownMeter:      notFound.saying(domain.UnknownMeter.Explain()),
	domain.MeterExhausted:    limitExceeded.saying(domain.MeterExhausted.Explain()),
	domain.OfflineNotAllowed: limitExceeded.saying(domain.OfflineNotAllowed.Explain()),
	domain.NoTrial:           notFound.saying(domain.NoTrial.Explain()),
	domain.WrongProduct:      notFound.saying(domain.WrongProduct.Explain()),
	domain.VersionNotCovered: limitExceeded.saying(domain.VersionNotCovered.Explain()),
	domain.PlaceholderDevice: domainMismatch.saying(domain.PlaceholderDevice.Explain()),
}

func refusal(reason domain.Reason, l *domain.License) answer {
	if reason == domain.Suspended && l.SuspendedFor(domain.Dispute) {
		return notFound.saying("The purchase is disputed.")
	}
	return refusals[reason]
}

// codesByStatus is for errors that are no verdict on a license. An unknown
// route is BAD_REQUEST, so that a wrong base URL does not read as a bad key.
var codesByStatus = map[int]string{
	http.StatusUnauthorized:        "UNAUTHORIZED",
	http.StatusTooManyRequests:     "RATE_LIMIT_EXCEEDED",
	http.StatusInternalServerError: "SERVER_ERROR",
	http.StatusServiceUnavailable:  "SERVER_ERROR",
}

func refuse(c *gin.Context, e *wire.Error) {
	status := e.StatusWithout422()
	if status == http.StatusUnauthorized {
		c.Header("WWW-Authenticate", "Bearer")
	}
	c.JSON(status, errorCode{status, cmp.Or(codesByStatus[status], "BAD_REQUEST")}.saying(e.Message))
}
