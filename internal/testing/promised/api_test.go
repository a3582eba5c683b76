package promised

import (
	"slices"
	"testing"

	"github.com/getkin/kin-openapi/openapi3"

	"github.com/seatledger/seatledger/internal/testing/testdb"
	"github.com/seatledger/seatledger/internal/testing/testkit"
)

func TestMain(m *testing.M) { testdb.Main(m) }

// Other tests hold the server to its description. This one holds the description to the promise.
func TestRoutesAndFieldsAreThosePromised(t *testing.T) {
	description := testkit.Start(t, testkit.Options{}).Description
	var lines []string
	for _, r := range description.Routes {
		lines = append(lines, r.OperationID+" "+r.Method+" "+r.Path)
		for _, p := range slices.Concat(r.Item.Parameters, r.Parameters) {
			if p.Value.In != openapi3.ParameterInPath {
				lines = append(lines, r.OperationID+" "+p.Value.In+" "+p.Value.Name)
			}
		}
		if r.RequestBody != nil {
			lines = append(lines, bodyFields(r.OperationID+" request ", r.RequestBody.Value.Content)...)
		}
		for status, answer := range r.Responses.Map() {
			lines = append(lines, bodyFields(r.OperationID+" "+status+" ", answer.Value.Content)...)
		}
	}
	for name, schema := range description.Components.Schemas {
		lines = append(lines, fields(name+".", schema)...)
	}
	slices.Sort(lines)
	testkit.AssertPromised(t, "testdata/api.txt", slices.Compact(lines))
}

func bodyFields(prefix string, content openapi3.Content) (lines []string) {
	for _, media := range content {
		lines = append(lines, fields(prefix, media.Schema)...)
	}
	return lines
}

// fields lists a schema's own fields at any depth. One that is only referred to is listed under its name.
func fields(prefix string, schema *openapi3.SchemaRef) (lines []string) {
	if schema == nil || schema.Ref != "" {
		return nil
	}
	s := schema.Value
	for name, property := range s.Properties {
		lines = append(append(lines, prefix+name), fields(prefix+name+".", property)...)
	}
	for _, part := range slices.Concat(s.AllOf, s.AnyOf, s.OneOf, openapi3.SchemaRefs{s.Items, s.AdditionalProperties.Schema}) {
		lines = append(lines, fields(prefix, part)...)
	}
	return lines
}
