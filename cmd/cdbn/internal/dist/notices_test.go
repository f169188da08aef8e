package dist

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/cdbn/cdbn/internal/testkit"
)

// The Python tests compare the notices in a wheel with the modules that its program records.

func TestNoticesAreOfTheTargetsOwnPackages(t *testing.T) {
	dir := t.TempDir()
	files := fstest.MapFS{}
	for name, text := range map[string]string{
		"go.mod":                   "module app\ngo 1.26\nrequire (\nlib v1.2.3\nbare v1.0.0\n)\nreplace lib => ./lib\nreplace bare => ./bare\n",
		"LICENSE":                  "the program's own",
		"cmd/cdbn/main.go":         "package main\nimport _ \"lib/taken/deep\"\nfunc main() {}\n",
		"cmd/cdbn/bare_darwin.go":  "package main\nimport _ \"bare\"\n",
		"bare/go.mod":              "module bare\n",
		"bare/bare.go":             "package bare\n",
		"lib/go.mod":               "module lib\n",
		"lib/COPYING":              "terms of the module",
		"lib/NOTICE.md":            "its authors",
		"lib/taken/Licence-MIT":    "terms of borrowed code",
		"lib/taken/deep/notice.go": "package deep\n",
		"lib/unused/LICENSE":       "terms of unused code",
	} {
		files[name] = &fstest.MapFile{Data: []byte(text)}
	}
	testkit.Must(t, os.CopyFS(dir, files))
	t.Chdir(dir)
	r := Release{Go: "go"}
	text, err := r.Notices("linux/arm64")
	testkit.Must(t, err)
	for phrase, want := range map[string]bool{
		"lib v1.2.3: COPYING": true, "terms of the module": true, "its authors": true, "terms of borrowed code": true,
		"terms of unused code": false, "the program's own": false, "package deep": false, "bare": false, dir: false,
	} {
		if strings.Contains(text, phrase) != want {
			t.Errorf("%q should be there: %v\n%s", phrase, want, text)
		}
	}
	if _, err := r.Notices("darwin/arm64"); err == nil || !strings.Contains(err.Error(), "bare v1.0.0") {
		t.Errorf("a module without a licence gives %v", err)
	}
}

func TestGoWithoutItsLicenceFile(t *testing.T) {
	root, module := t.TempDir(), t.TempDir()
	testkit.Must(t, os.WriteFile(filepath.Join(module, "LICENSE"), []byte("The Go Authors"), 0o666))
	var packages []linked
	listed := fmt.Sprintf(`[{"Dir": %[1]q}, {"Dir": %[2]q, "Module": {"Path": "golang.org/x/sys", "Dir": %[2]q}}]`, root, module)
	testkit.Must(t, json.Unmarshal([]byte(listed), &packages))
	if text, err := noticesOf(packages, root); err != nil || strings.Count(text, "The Go Authors") != 2 {
		t.Errorf("%v\n%s", err, text)
	}
}
