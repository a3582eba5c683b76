//go:build sdk && unix

package conformance

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"golang.org/x/mod/module"
	"golang.org/x/mod/zip"
)

// repositoryWith returns a git repository that holds one SDK as it is now, committed or not.
func repositoryWith(t *testing.T, name string) string {
	repository := t.TempDir()
	listed, err := program{dir: source(t, name)}.command("git", "ls-files", "--cached", "--others", "--exclude-standard").Output()
	require.NoError(t, err)
	for file := range strings.FieldsSeq(string(listed)) {
		writeFile(t, filepath.Join(repository, "sdk", name, file), readFile(t, source(t, name, file)))
	}
	git := program{args: []string{"git", "-c", "user.name=Test", "-c", "user.email=test@example.com"}, dir: repository, env: []string{"GIT_CONFIG_GLOBAL=" + os.DevNull}}
	git.must(t, "init")
	git.must(t, "add", ".")
	git.must(t, "commit", "-m", "Add the SDK")
	git.must(t, "tag", "sdk/"+name+"/v0.1.0")
	return repository
}

func onlyFile(t *testing.T, pattern string) string {
	files, err := filepath.Glob(pattern)
	require.NoError(t, err)
	require.Len(t, files, 1, pattern)
	return files[0]
}

func installGo(t *testing.T, example paste) map[string]program {
	version := module.Version{Path: "github.com/seatledger/seatledger/sdk/go", Version: "v0.1.0"}
	repository, proxy := repositoryWith(t, "go"), t.TempDir()
	published := filepath.Join(proxy, version.Path, "@v", version.Version)
	var archive strings.Builder
	require.NoError(t, zip.CreateFromDir(&archive, version, filepath.Join(repository, "sdk/go")))
	writeFile(t, published+".zip", archive.String())
	writeFile(t, published+".mod", readFile(t, source(t, "go/go.mod")))
	writeFile(t, published+".info", `{"Version": "v0.1.0"}`)

	apps := map[string]program{}
	for name, env := range map[string][]string{
		"module zip": {"GOPROXY=file://" + proxy},
		"git URL": {"GOPROXY=direct", "GIT_ALLOW_PROTOCOL=file", "GIT_CONFIG_COUNT=1",
			"GIT_CONFIG_KEY_0=url.file://" + repository + ".insteadOf", "GIT_CONFIG_VALUE_0=https://github.com/seatledger/seatledger"},
	} {
		dir := example("main.go")
		// The made-up version must stay out of the developer's module cache.
		tool := program{args: []string{"go"}, dir: dir, env: env}.with("GOMODCACHE="+t.TempDir(), "GOFLAGS=-modcacherw -buildvcs=false", "GOSUMDB=off", "GOTOOLCHAIN=local")
		tool.must(t, "mod", "init", "app")
		tool.must(t, "mod", "edit", "-require", version.String())
		tool.must(t, "mod", "tidy")
		tool.must(t, "build")
		apps[name] = program{args: []string{filepath.Join(dir, "app")}, dir: dir}
	}
	return apps
}

// installPython takes the build backend and cryptography from the interpreter, so that it needs no network.
func installPython(t *testing.T, example paste) map[string]program {
	repository, wheels := repositoryWith(t, "python"), t.TempDir()
	tool := program{args: []string{python(), "-m"}}
	tool.must(t, "build", "--no-isolation", "--outdir", wheels, filepath.Join(repository, "sdk/python"))
	apps := map[string]program{}
	for name, requirement := range map[string]string{
		"wheel":   onlyFile(t, filepath.Join(wheels, "*.whl")),
		"git URL": "git+file://" + repository + "#subdirectory=sdk/python",
	} {
		dir, packages := example("app.py"), t.TempDir()
		tool.must(t, "pip", "install", "--no-index", "--no-deps", "--no-build-isolation", "--no-cache-dir", "--target", packages, requirement)
		apps[name] = program{args: []string{python(), "app.py"}, dir: dir, env: []string{"PYTHONPATH=" + packages}}
	}
	return apps
}

var importLine = regexp.MustCompile(`(?m)^import (.+) from (.+?);?$`)

func asCommonJS(module string) string {
	text := importLine.ReplaceAllString(module, "const $1 = require($2);")
	text = strings.ReplaceAll(text, "import.meta.url", `require("node:url").pathToFileURL(__filename)`)
	return "(async () => {\n" + text + "})();\n"
}

func installTypeScript(t *testing.T, example paste) map[string]program {
	packed := t.TempDir()
	// Its scripts would build it again, under the scenarios that are using it.
	program{dir: source(t, "typescript")}.must(t, "npm", "pack", "--ignore-scripts", "--pack-destination", packed)
	apps := map[string]program{}
	for _, file := range []string{"app.mjs", "app.cjs"} {
		dir := example(file)
		if path := filepath.Join(dir, file); file == "app.cjs" {
			writeFile(t, path, asCommonJS(readFile(t, path)))
		}
		writeFile(t, filepath.Join(dir, "package.json"), "{}")
		program{dir: dir}.must(t, "npm", "install", "--offline", "--no-audit", "--no-fund", onlyFile(t, filepath.Join(packed, "*.tgz")))
		apps[file] = program{args: []string{"node", file}, dir: dir}
	}
	return apps
}
