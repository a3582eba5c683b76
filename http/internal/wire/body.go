package wire

import (
	"bytes"
	"encoding/json"
	"errors"
	"io"
	"net/http"
	"net/url"
	"reflect"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/gin-gonic/gin"

	"github.com/seatledger/seatledger/domain"
)

// ClientBodyLimit bounds the body of a client app's call.
const ClientBodyLimit = 64 << 10

// Body reads a request's body. One past the limit is refused without being read.
func Body(c *gin.Context, limit int64) ([]byte, error) {
	tooLarge := func() error {
		c.Header("Connection", "close")
		return Errorf(http.StatusRequestEntityTooLarge, "The body is larger than %d bytes.", limit)
	}
	size := c.Request.ContentLength
	if size > limit {
		return nil, tooLarge()
	}
	var body []byte
	var err error
	if size >= 0 && size <= ClientBodyLimit {
		body = make([]byte, size)
		_, err = io.ReadFull(c.Request.Body, body)
	} else {
		body, err = io.ReadAll(io.LimitReader(c.Request.Body, limit+1))
	}
	switch {
	case err != nil:
		return nil, Errorf(http.StatusBadRequest, "The body was cut short, or came too slowly.")
	case int64(len(body)) > limit:
		return nil, tooLarge()
	}
	return body, nil
}

// JSONText checks that a body is UTF-8, and drops its byte-order mark.
// The decoder would silently replace bytes that are not.
func JSONText(body []byte) ([]byte, error) {
	body = bytes.TrimSpace(bytes.TrimPrefix(body, []byte("\xef\xbb\xbf")))
	if len(body) == 0 {
		return nil, Errorf(http.StatusBadRequest, "The body is empty; it must be JSON.")
	}
	if !utf8.Valid(body) {
		return nil, Errorf(http.StatusBadRequest, "The body is not valid UTF-8.")
	}
	return body, nil
}

// Decode reads JSON, with field names in any case. Malformed text is a 400,
// and a value of the wrong type a 422 that names its field.
func Decode(body []byte, into any) error {
	text, err := JSONText(body)
	if err != nil {
		return err
	}
	return ExplainJSON(json.Unmarshal(text, into))
}

// ReadJSON is [Body] and [Decode] for a client app's call.
func ReadJSON(c *gin.Context, into any) error {
	body, err := Body(c, ClientBodyLimit)
	if err != nil {
		return err
	}
	return Decode(body, into)
}

// NumberOrString reads a value that loosely typed clients send either way. One that is absent is empty.
func NumberOrString(field string, value json.RawMessage) (string, error) {
	var text string
	if len(value) == 0 || json.Unmarshal(value, &text) == nil {
		return text, nil
	}
	var number json.Number
	if json.Unmarshal(value, &number) != nil {
		return "", domain.Invalidf(field, "must be a number or a string")
	}
	return number.String(), nil
}

// ExplainJSON words a decoder's error for the caller.
func ExplainJSON(err error) error {
	if err == nil {
		return nil
	}
	wrong, ok := errors.AsType[*json.UnmarshalTypeError](err)
	if !ok {
		return Errorf(http.StatusBadRequest, "The body is not valid JSON: %v.", err)
	}
	field := jsonPath(wrong.Field)
	if field == "" {
		return Errorf(http.StatusUnprocessableEntity, "The body must be %s.", describe(wrong.Type))
	}
	e := Errorf(http.StatusUnprocessableEntity, "%s must be %s", field, describe(wrong.Type))
	e.Field = field
	return e
}

// jsonPath drops the names of embedded structs, which end in "Fields", from the decoder's path to a field.
func jsonPath(path string) string {
	var kept []string
	for part := range strings.SplitSeq(path, ".") {
		if part != "" && !strings.HasSuffix(part, "Fields") && !unicode.IsUpper(rune(part[0])) {
			kept = append(kept, part)
		}
	}
	return strings.Join(kept, ".")
}

func describe(t reflect.Type) string {
	switch t.Kind() {
	case reflect.Pointer:
		return describe(t.Elem())
	case reflect.String:
		return "a string"
	case reflect.Bool:
		return "true or false"
	case reflect.Int, reflect.Int32, reflect.Int64:
		return "a whole number of a sensible size"
	case reflect.Float64:
		return "a number"
	case reflect.Slice:
		return "an array"
	default:
		return "an object"
	}
}

// Query parses the query string. Unlike gin, it refuses a malformed one rather than drop part of it.
func Query(c *gin.Context) (url.Values, error) {
	values, err := url.ParseQuery(strings.ReplaceAll(c.Request.URL.RawQuery, ";", "%3B"))
	if err != nil {
		return nil, Errorf(http.StatusBadRequest, "The query string is malformed: %v.", err)
	}
	return values, nil
}

// Param is a part of the path, decoded. The router matches the path as it was sent, so that a value can hold a slash.
func Param(c *gin.Context, name string) string {
	value, _ := url.PathUnescape(c.Param(name)) // net/http has refused a path that does not decode
	return value
}

// Bearer is the token in the Authorization header, or empty.
func Bearer(c *gin.Context) string {
	scheme, token, _ := strings.Cut(c.GetHeader("Authorization"), " ")
	if !strings.EqualFold(scheme, "Bearer") {
		return ""
	}
	return strings.TrimSpace(token)
}
