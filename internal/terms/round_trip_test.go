package terms_test

import (
	"cmp"
	"html"
	"net/http"
	"regexp"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/seatledger/seatledger/domain"
	"github.com/seatledger/seatledger/internal/terms"
	"github.com/seatledger/seatledger/internal/testing/testkit"
)

type object = testkit.JSON

// sample is one value for a row, as each way in takes it and as the API answers it.
type sample struct {
	request, answer any
	cell            string
	form            []string
}

func sampleFor(t *testing.T, row terms.Row) sample {
	plain := func(request, answer any, text string) sample {
		return sample{request, answer, text, []string{row.Name, text}}
	}
	switch row.Kind().(type) {
	case *int:
		return plain(7, 7.0, "7")
	case *bool:
		return plain(true, true, "on")
	case *string:
		return plain("Some text", "Some text", "Some text")
	case *time.Time:
		return plain("2099-03-31", "2099-03-31T23:59:59.999999Z", "2099-03-31")
	case *[]string:
		return plain([]string{"cloud", "print"}, []any{"cloud", "print"}, "cloud, print")
	case *map[string]domain.Meter:
		return sample{
			object{"pages": object{"limit": 9, "period": "never", "overage": 2}},
			object{"pages": object{"limit": 9.0, "period": "never", "overage": 2.0, "used": 0.0, "overage_used": 0.0, "remaining": 11.0, "resets_at": nil}},
			"pages=9/never+2", []string{"meter_name", "pages", "meter_limit", "9", "meter_period", "never", "meter_overage", "2"},
		}
	}
	require.FailNow(t, "a new type of field needs a case in the API, the command line, the dashboard, the importer and here", row.Name)
	return sample{}
}

// values are a license's terms and notes, by name.
func values(license testkit.Response) object {
	all := object{}
	for _, row := range terms.All {
		all[row.Name] = license.Value(row.Name)
	}
	return all
}

var (
	control  = regexp.MustCompile(`(?s)<input[^>]*>|<textarea.*?</textarea>|<select.*?</select>`)
	nameOf   = regexp.MustCompile(`name="([^"]+)"`)
	valueOf  = regexp.MustCompile(`(?s)^<input[^>]* value="([^"]*)"|^<input[^>]* (checked)|^<textarea[^>]*>\n(.*)</|value="([^"]*)" selected`)
	editForm = regexp.MustCompile(`(?s)<form class="card narrow".*?</form>`)
)

// untouched is what a browser sends for a form in which nothing was changed.
func untouched(page testkit.Response) (pairs []string) {
	for _, element := range control.FindAllString(editForm.FindString(page.Expect(http.StatusOK).Body), -1) {
		if value := valueOf.FindStringSubmatch(element); value != nil {
			pairs = append(pairs, nameOf.FindStringSubmatch(element)[1], html.UnescapeString(cmp.Or(value[1:]...)))
		}
	}
	return pairs
}

// Each row is set alone, so that a value that lands in another row's field is noticed.
func TestEveryRowRoundTrips(t *testing.T) {
	t.Parallel()
	server := testkit.Start(t, testkit.Options{})
	api := server.NewTenant("acme", nil)
	api.Create("/products", object{"slug": "app"})
	support := server.SignIn("acme", "support")
	issue := func(fields object) (path string) {
		fields["product"] = "app"
		return "/licenses/" + api.Create("/licenses", fields).Text("id")
	}
	byKey := func(key string) object {
		return values(api.Get("/licenses/" + api.Get("/licenses?key="+key).Text("licenses.0.id")))
	}
	blank := issue(object{})
	blankForm := untouched(support.Get(blank + "/edit"))
	// save submits a license's edit form with these inputs in place of its own.
	save := func(path string, pairs []string) {
		shown := untouched(support.Get(path + "/edit"))
		version := shown[slices.Index(shown, "version")+1]
		support.Submit(path+"/edit", slices.Concat([]string{"version", version}, pairs)...).Expect(http.StatusSeeOther)
	}

	for _, row := range terms.All {
		s, want := sampleFor(t, row), values(api.Get(blank))
		want[row.Name] = s.answer

		path := issue(object{row.Name: s.request})
		assert.Equal(t, want, values(api.Get(path)), "%s, issued by the API", row.Name)
		assert.Equal(t, want, values(api.Patch(path, object{row.Name: nil})), "%s, given as null", row.Name)
		assert.Equal(t, want, values(api.Patch(issue(object{}), object{row.Name: s.request})), "%s, changed by the API", row.Name)

		save(path, untouched(support.Get(path+"/edit")))
		assert.Equal(t, want, values(api.Get(path)), "%s, shown by the form and saved", row.Name)
		save(path, nil)
		assert.Equal(t, want, values(api.Get(path)), "%s, not shown by the form", row.Name)
		save(path, blankForm)
		assert.Equal(t, values(api.Get(blank)), values(api.Get(path)), "%s, cleared in the form", row.Name)
		save(path, s.form)
		assert.Equal(t, want, values(api.Get(path)), "%s, changed in the form", row.Name)
		support.Submit("/licenses/new", append(s.form, "product", "app", "count", "1", "key", "form-"+row.Name)...).Expect(http.StatusSeeOther)
		assert.Equal(t, want, byKey("form-"+row.Name), "%s, issued by the form", row.Name)

		file := "key," + row.Name + "\nfile-" + row.Name + `,"` + s.cell + "\"\n"
		assert.NotNil(t, api.Post("/imports?dry_run", file).Expect(http.StatusOK).Value("preview.0."+row.Name), "%s, previewed", row.Name)
		assert.Equal(t, 1, api.Post("/imports", file).Expect(http.StatusOK).Int("created"))
		assert.Equal(t, want, byKey("file-"+row.Name), "%s, imported", row.Name)
		assert.Equal(t, 1, api.Post("/imports", file).Expect(http.StatusOK).Int("unchanged"), "%s, imported again", row.Name)
	}
}
