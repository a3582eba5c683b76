package http_test

import (
	"encoding/json"
	"fmt"
	nethttp "net/http"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/getkin/kin-openapi/openapi3"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/seatledger/seatledger/domain"
	"github.com/seatledger/seatledger/http"
	"github.com/seatledger/seatledger/internal/testing/testkit"
)

func TestTheDescriptionIsValidOpenAPI(t *testing.T) {
	t.Parallel()
	text := testkit.Start(t, testkit.Options{}).Get("/openapi.json").Expect(200).Body
	document, err := openapi3.NewLoader().LoadFromData([]byte(text)) // it refuses a reference to another file
	require.NoError(t, err)
	require.NoError(t, document.Validate(t.Context(), openapi3.EnableSchemaFormatValidation()))
	assert.NotContains(t, text, `"additionalProperties":false`, "later releases add fields")

	for path, item := range document.Paths.Map() {
		for method, operation := range item.Operations() {
			complete := operation.OperationID != "" && operation.Summary != "" && operation.Security != nil &&
				len(operation.Tags) == 1 && document.Tags.Get(operation.Tags[0]) != nil
			require.True(t, complete, "%s %s needs an operationId, a summary, its security and one known tag", method, path)
		}
	}
	var raw struct{ Components map[string]object }
	require.NoError(t, json.Unmarshal([]byte(text), &raw))
	kinds := map[string]string{}
	for kind, named := range raw.Components {
		for name := range named {
			assert.Empty(t, kinds[name], "a generator would give %s/%s the same type name as another component", kind, name)
			kinds[name] = kind
			use := `"#/components/` + kind + "/" + name + `"`
			if kind == "securitySchemes" {
				use = `{"` + name + `":[]}`
			}
			assert.True(t, strings.Contains(text, use), "nothing uses %s/%s", kind, name)
		}
	}
}

// undescribed are the routes for browsers and for go tool pprof, with all that lies under them. So is the root, which redirects.
var undescribed = []string{"/dashboard", "/portal", "/assets", "/debug/pprof"}

var pathParameter = regexp.MustCompile(`[:{][^/]+`)

func TestTheDescriptionHasEveryRouteAndNoOther(t *testing.T) {
	t.Parallel()
	s := testkit.Start(t, testkit.Options{})
	server, err := http.New(s.Ledger, http.Config{})
	require.NoError(t, err)
	var routed, described []string
	for _, r := range server.Routes() {
		if r.Path != "/" && !slices.ContainsFunc(undescribed, func(prefix string) bool { return strings.HasPrefix(r.Path+"/", prefix+"/") }) {
			routed = append(routed, r.Method+" "+pathParameter.ReplaceAllString(r.Path, "{}"))
		}
	}
	for _, r := range s.Description.Routes {
		described = append(described, r.Method+" "+pathParameter.ReplaceAllString(r.Path, "{}"))
	}
	assert.Empty(t, without(routed, described), "routes that are missing from http/internal/openapi/description")
	assert.Empty(t, without(described, routed), "operations that the router does not have")
}

func without(all, some []string) []string {
	return slices.DeleteFunc(slices.Clone(all), func(s string) bool { return slices.Contains(some, s) })
}

func TestTheDescribedEnumsAreTheDomains(t *testing.T) {
	t.Parallel()
	schemas := testkit.Start(t, testkit.Options{}).Description.Components.Schemas
	words := func(list any) []string { return strings.Fields(strings.Trim(fmt.Sprint(list), "[]")) }
	for name, values := range map[string]any{
		"EventType": domain.EventTypes(), "LicenseStatus": domain.Statuses(), "CredentialKind": domain.CredentialKinds(), "ProductAPI": domain.ProductAPIs(),
	} {
		assert.ElementsMatch(t, words(values), words(schemas[name].Value.Enum), name)
	}
}

// anywhere is a route's path under the tenant acme. Its other parameters name nothing.
func anywhere(r testkit.Route) string {
	return pathParameter.ReplaceAllString(strings.NewReplacer("{tenant}", "acme", "/tenants/{slug}", "/tenants/acme").Replace(r.Path), "0")
}

func TestTheDescribedTokensAndRolesAreThoseNeeded(t *testing.T) {
	t.Parallel()
	s := testkit.Start(t, testkit.Options{})
	owner := s.NewTenant("acme", nil)
	callers := []string{"nobody", "analyst", "support", "owner"}
	tokens := []string{"wrong", owner.As("analyst").Token, owner.As("support").Token, owner.Token}
	for _, r := range s.Description.Routes {
		least := 0
		switch {
		case needs(r, "OperatorToken"):
			least = len(callers)
		case needs(r, "TenantToken"):
			least = slices.Index(callers, fmt.Sprint(r.Extensions["x-least-role"]))
			require.Positive(t, least, "%s needs an x-least-role", r.OperationID)
		case len(*r.Security) > 0:
			continue
		}
		for i, token := range tokens {
			// The malformed query ends a call that is let in, before it can do anything.
			status := s.WithToken(token).Do(r.Method, anywhere(r)+"?%", nil).Status
			assert.Equal(t, i < least, status == 401 || status == 403, "%s answers %s with %d", r.OperationID, callers[i], status)
		}
	}
}

func needs(r testkit.Route, scheme string) bool {
	return slices.ContainsFunc(*r.Security, func(s openapi3.SecurityRequirement) bool { return s[scheme] != nil })
}

// The server ignores a field that it does not know, so only a complaint shows that it knows one.
func TestTheNativeAPIsReadEveryDescribedField(t *testing.T) {
	t.Parallel()
	s := testkit.Start(t, testkit.Options{})
	owner := s.NewTenant("acme", nil)
	for _, r := range s.Description.Routes {
		if !strings.HasPrefix(r.Path, "/ledger/") || r.RequestBody == nil || r.RequestBody.Value.Content["application/json"] == nil {
			continue
		}
		caller := s.WithToken(owner.Token)
		if needs(r, "OperatorToken") {
			caller = s.WithToken(testkit.OperatorToken)
		}
		for _, body := range spoiled(r.RequestBody.Value.Content["application/json"].Schema.Value) {
			answer := caller.Do(r.Method, anywhere(r), body)
			assert.Regexp(t, `must be (a string|true or false|a whole number of|a number|an array|an object)`, answer.Body, "%s ignores %v", r.OperationID, body)
		}
	}
}

// spoiled has a value for each of a schema's leaves, in which only that leaf is given, and has the wrong type.
func spoiled(schema *openapi3.Schema) (values []any) {
	for name, field := range testkit.Fields(schema) {
		for _, value := range spoiled(field.Value) {
			values = append(values, object{name: value})
		}
	}
	if each := schema.AdditionalProperties.Schema; each != nil {
		for _, value := range spoiled(each.Value) {
			values = append(values, object{"name": value})
		}
	}
	if schema.Items != nil {
		for _, value := range spoiled(schema.Items.Value) {
			values = append(values, []any{value})
		}
	}
	if values == nil {
		return []any{[]any{}}
	}
	return values
}

func TestTheCheckOfAnswersIsStrict(t *testing.T) {
	t.Parallel()
	s := testkit.Start(t, testkit.Options{})
	owner, _ := sell(s)
	route := s.Description.Routes[slices.IndexFunc(s.Description.Routes, func(r testkit.Route) bool { return r.OperationID == "listLicenses" })]
	owner.Patch("/licenses/"+owner.Get("/licenses").Text("licenses.0.id"), object{"customer": object{"name": "Test Buyer"}}).Expect(200)
	good := owner.Get("/licenses")
	require.NoError(t, route.CheckAnswer(good))

	replace := func(old, text string) func(*testkit.Response) {
		return func(r *testkit.Response) { r.Body = strings.Replace(r.Body, old, text, 1) }
	}
	for problem, spoil := range map[string]func(*testkit.Response){
		"the field licenses.customer.nickname is not described": replace(`"name"`, `"nickname"`),
		`property "floating" is missing`:                        replace(`"floating":false,`, ""),
		"not nullable":                                          replace(`"seats":[]`, `"seats":null`),
		"not one of the allowed values":                         replace(`"active"`, `"lively"`),
		"uuid":                                                  replace(`"id":"`, `"id":"x`),
		"the status is not described":                           func(r *testkit.Response) { r.Status = nethttp.StatusTeapot },
		"the header X-Extra is not described":                   func(r *testkit.Response) { r.Header.Set("X-Extra", "1") },
		`the media type "text/html" is not described`:           func(r *testkit.Response) { r.Header.Set("Content-Type", "text/html") },
	} {
		bad := good
		bad.Header = good.Header.Clone()
		spoil(&bad)
		assert.ErrorContains(t, route.CheckAnswer(bad), problem)
	}
}
