//go:build sdk && unix

// Package conformance holds every SDK to docs/sdk.md. It runs the real binary behind a proxy that breaks calls,
// and drives each SDK through a small program: see [app]. `make test-sdk` runs it, and
// TESTFLAGS='-run Conformance/python' picks one SDK.
package conformance

import (
	"os"
	"path/filepath"
	"reflect"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/seatledger/seatledger/internal/testing/testkit"
)

func TestMain(m *testing.M) { testkit.BinaryMain(m) }

// scenarios start with those that wait for leases, so that the others run meanwhile.
var scenarios = slices.Concat(holdScenarios, meterScenarios, answerScenarios, outageScenarios, licenseScenarios,
	tokenScenarios, clockScenarios, storeScenarios, deviceScenarios, networkScenarios, airGapScenarios)

func TestConformance(t *testing.T) {
	server := testkit.NewBinary(t).Serve()
	for _, sdk := range sdks {
		t.Run(sdk.name, func(t *testing.T) {
			driver := sdk.driver(t)
			for _, scenario := range scenarios {
				t.Run(nameOf(scenario), func(t *testing.T) {
					t.Parallel()
					scenario(newScene(t, driver, server.URL))
				})
			}
			t.Run("theReadmeExampleWorksOnceInstalled", func(t *testing.T) {
				t.Parallel()
				theReadmeExampleWorksOnceInstalled(t, sdk)
			})
		})
	}
}

func TestEverySDKReadsTheOthersStore(t *testing.T) {
	var drivers []program
	for _, sdk := range sdks {
		drivers = append(drivers, sdk.driver(t))
	}
	server := testkit.NewBinary(t).Serve()
	for _, writer := range drivers {
		s := newScene(t, writer, server.URL)
		s.activated(nil)
		for _, s.driver = range drivers {
			require.True(t, s.offline(s.start(nil)).Valid)
		}
	}
}

func nameOf(scenario func(*scene)) string {
	name := runtime.FuncForPC(reflect.ValueOf(scenario).Pointer()).Name()
	return name[strings.LastIndex(name, ".")+1:]
}

// sdk is how to run and install one language's library.
type sdk struct {
	// name is also its folder under sdk.
	name   string
	driver func(*testing.T) program
	// install returns the README's example, ready to run, for each way to install the library.
	install func(*testing.T, paste) map[string]program
	// fences are what may follow the backticks that open the README's example.
	fences string
}

var sdks = []sdk{
	{"go", goDriver, installGo, "go"},
	{"python", pythonDriver, installPython, "python|py"},
	{"typescript", typescriptDriver, installTypeScript, "typescript|ts|javascript|js"},
}

func source(t *testing.T, path ...string) string {
	folder, err := filepath.Abs("../../../sdk")
	require.NoError(t, err)
	return filepath.Join(folder, filepath.Join(path...))
}

func python() string {
	if path := os.Getenv("SEATLEDGER_TEST_PYTHON"); path != "" {
		return path
	}
	return "python3"
}

func goDriver(t *testing.T) program {
	path := filepath.Join(t.TempDir(), "driver")
	program{dir: source(t, "go")}.must(t, "go", "build", "-buildvcs=false", "-o", path, "./internal/driver")
	return program{args: []string{path}}
}

func pythonDriver(t *testing.T) program {
	return program{args: []string{python(), source(t, "python/tests/driver.py")}, env: []string{"PYTHONPATH=" + source(t, "python/src")}}
}

func typescriptDriver(t *testing.T) program {
	return program{args: []string{"node", source(t, "typescript/test/driver.mjs")}}
}
