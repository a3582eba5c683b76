package kodester

import (
	"bytes"
	"cmp"
	"encoding/json"
	"mime"
	"mime/multipart"
	"net/http"
	"net/url"
	"strings"

	"github.com/gin-gonic/gin"

	"github.com/seatledger/seatledger/http/internal/wire"
)

// parameters are what any endpoint can be given, trimmed. An empty one is absent.
type parameters struct {
	key, token, purchaseCode, productID, site, version string
}

// readParameters takes each parameter from the body, else from the query.
func readParameters(c *gin.Context) (parameters, error) {
	query, err := wire.Query(c)
	if err != nil {
		return parameters{}, err
	}
	body, err := readBody(c)
	get := func(name string) string {
		return cmp.Or(strings.TrimSpace(body.Get(name)), strings.TrimSpace(query.Get(name)))
	}
	return parameters{
		key: get("license_key"), token: get("activation_token"), purchaseCode: get("purchase_code"),
		productID: get("product_id"), site: get("domain"), version: get("version"),
	}, err
}

// readBody goes by the look of a body as well as its label: PHP's cURL labels
// any string a form unless told otherwise, and sends an array as multipart.
func readBody(c *gin.Context) (url.Values, error) {
	body, err := wire.Body(c, wire.ClientBodyLimit)
	if err != nil {
		return nil, err
	}
	mediaType, options, _ := mime.ParseMediaType(c.GetHeader("Content-Type")) // a bad label is no label
	text := bytes.TrimSpace(bytes.TrimPrefix(body, []byte("\ufeff")))
	switch {
	case len(text) == 0:
		return nil, nil
	case text[0] == '{' || mediaType == "application/json":
		return readJSON(text)
	case mediaType == "multipart/form-data":
		// The whole body fits in this much memory, so no part spills to a file.
		form, err := multipart.NewReader(bytes.NewReader(body), options["boundary"]).ReadForm(wire.ClientBodyLimit)
		if err != nil {
			return nil, wire.Errorf(http.StatusBadRequest, "The multipart form is malformed.")
		}
		return form.Value, nil
	}
	form, err := url.ParseQuery(strings.ReplaceAll(string(text), ";", "%3B"))
	if err != nil {
		return nil, wire.Errorf(http.StatusBadRequest, "The form is malformed: %v.", err)
	}
	return form, nil
}

func readJSON(body []byte) (url.Values, error) {
	var fields struct {
		Key          string          `json:"license_key"`
		Token        string          `json:"activation_token"`
		PurchaseCode string          `json:"purchase_code"`
		Domain       string          `json:"domain"`
		ProductID    json.RawMessage `json:"product_id"`
		Version      json.RawMessage `json:"version"`
	}
	if err := wire.Decode(body, &fields); err != nil {
		return nil, err
	}
	product, badProduct := wire.NumberOrString("product_id", fields.ProductID)
	version, badVersion := wire.NumberOrString("version", fields.Version)
	return url.Values{
		"license_key": {fields.Key}, "activation_token": {fields.Token}, "purchase_code": {fields.PurchaseCode},
		"domain": {fields.Domain}, "product_id": {product}, "version": {version},
	}, cmp.Or(badProduct, badVersion)
}
