package main_test

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestImportCommand(t *testing.T) {
	t.Parallel()
	b, file := newVendor(t), filepath.Join(t.TempDir(), "licenses.csv")
	require.NoError(t, os.WriteFile(file, []byte("License Key;Expiry Date;Region\n007;03/04/2099;North\n"), 0o600))
	assert.Contains(t, b.Refusal("import", file, "--product", "app"), `row 2: expiry "03/04/2099" could be March or April; pass --date-order`)
	assert.Contains(t, b.Refusal("import", file, "--date-order", "soon"), "--date-order must be")
	assert.Regexp(t, `(?s)Region +ignored.*007 +app +active +1 +2099-04-03.*1 to create`, b.Output("import", file, "--product", "app", "--date-order", "dmy", "--dry-run"))
	assert.Equal(t, 1, b.JSON("import", file, "--product", "app", "--date-order", "dmy").Int("created"))
	assert.Contains(t, b.Output("import", file, "--product", "app", "--date-order", "dmy"), "0 created, 1 unchanged")

	require.NoError(t, os.WriteFile(file, []byte("key,term_days,trial,meters\n008,30,yes,renders=5/day\n"), 0o600))
	assert.Contains(t, b.Output("import", file, "--product", "app", "--dry-run"), "term_days 30, trial yes, meters renders=5/day")
}
