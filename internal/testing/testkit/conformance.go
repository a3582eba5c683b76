package testkit

import (
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"net/http"
	"slices"
	"strings"
	"sync"

	"github.com/getkin/kin-openapi/openapi3"
	"github.com/stretchr/testify/assert"
)

// Exchange is a request, with the body that it had, and its answer.
type Exchange struct {
	Request *http.Request
	Sent    []byte
	Response
}

// A test that repeats one call thousands of times, or fetches thousands of one thing, is about something else.
const maxAlike, maxCheckedBytes = 25, 256 << 10

// checkAnswers fails the test whose answer departs from the description. Requests are left alone, since many are wrong on purpose.
func (d *Description) checkAnswers() func(Exchange) {
	var mu sync.Mutex
	seen := map[string]int{}
	return func(x Exchange) {
		route, _ := d.Find(x.Request)
		if route == nil || len(x.Body) > maxCheckedBytes {
			return
		}
		kind := fmt.Sprint(route.OperationID, " ", x.Status)
		mu.Lock()
		seen[kind]++
		enough := seen[kind] > maxAlike
		mu.Unlock()
		if !enough {
			assert.NoError(x.T, route.CheckAnswer(x.Response), "%s departs from http/internal/openapi/description: %.2000s", kind, x.Body)
		}
	}
}

// generalHeaders may be on any answer.
var generalHeaders = []string{
	"Cache-Control", "Connection", "Content-Length", "Content-Type", "Date", "Vary",
	"X-Accel-Buffering", "X-Content-Type-Options", "X-Request-Id",
}

// CheckAnswer allows only the statuses, headers, media types and fields that are described.
func (r *Route) CheckAnswer(answer Response) error {
	described := r.Responses.Status(answer.Status)
	if described == nil {
		return errors.New("the status is not described")
	}
	headers := slices.Clone(generalHeaders)
	for name, header := range described.Value.Headers {
		if headers = append(headers, http.CanonicalHeaderKey(name)); header.Value.Required && answer.Header.Get(name) == "" {
			return fmt.Errorf("the header %s is missing", name)
		}
	}
	for name := range answer.Header {
		if !slices.Contains(headers, name) {
			return fmt.Errorf("the header %s is not described", name)
		}
	}
	if described.Value.Content == nil && answer.Body == "" {
		return nil
	}
	return CheckBody(described.Value.Content, answer.Header.Get("Content-Type"), []byte(answer.Body))
}

// CheckBody validates a body, and refuses a field that is not described. The
// published schemas allow one, so that a client outlives the release that adds it.
func CheckBody(content openapi3.Content, contentType string, body []byte) error {
	media := content.Get(contentType)
	if media == nil {
		return fmt.Errorf("the media type %q is not described", contentType)
	}
	schema := media.Schema.Value
	var value any = string(body)
	if !schema.Type.Is(openapi3.TypeString) {
		if err := json.Unmarshal(body, &value); err != nil {
			return err
		}
	}
	uuids := openapi3.WithStringFormatValidator("uuid", uuidFormat)
	if err := schema.VisitJSON(value, uuids, openapi3.SetSchemaErrorMessageCustomizer(briefly)); err != nil {
		return err
	}
	return checkFields(schema, value, "")
}

var uuidFormat = openapi3.NewRegexpFormatValidator(openapi3.FormatOfStringForUUIDOfRFC9562)

func briefly(e *openapi3.SchemaError) string {
	if e.Origin != nil {
		return e.Origin.Error()
	}
	return strings.Join(e.JSONPointer(), ".") + ": " + e.Reason
}

func checkFields(schema *openapi3.Schema, value any, path string) (err error) {
	switch value := value.(type) {
	case []any:
		for i := 0; schema.Items != nil && i < len(value) && err == nil; i++ {
			err = checkFields(schema.Items.Value, value[i], path)
		}
	case JSON:
		fields, others := Fields(schema), schema.AdditionalProperties
		free := others.Has != nil && *others.Has || schema.Type == nil && schema.AllOf == nil
		for name, inner := range value {
			switch {
			case fields[name] != nil:
				err = errors.Join(err, checkFields(fields[name].Value, inner, path+name+"."))
			case others.Schema != nil:
				err = errors.Join(err, checkFields(others.Schema.Value, inner, path+name+"."))
			case !free:
				err = errors.Join(err, fmt.Errorf("the field %s%s is not described", path, name))
			}
		}
	}
	return err
}

// Fields are an object's properties, with those that it has through allOf.
func Fields(schema *openapi3.Schema) openapi3.Schemas {
	fields := openapi3.Schemas{}
	maps.Copy(fields, schema.Properties)
	for _, part := range schema.AllOf {
		maps.Copy(fields, Fields(part.Value))
	}
	return fields
}
