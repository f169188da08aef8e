package dist

import (
	"archive/zip"
	"io/fs"
	"os"
	"path/filepath"
	"testing"
	"testing/fstest"
	"time"

	"github.com/cdbn/cdbn/internal/testkit"
)

func TestArchivesUnpackAndMatchTheirSums(t *testing.T) {
	source := fstest.MapFS{"LICENSE": {}, "README.md": {}, "docs/img/a.png": {Data: []byte("picture")}, "go.mod": {}}
	r, sums := Release{Version: "v1", Dir: t.TempDir()}, ""
	for _, system := range []string{"linux", "windows"} {
		program := []byte("#!/bin/sh\necho ran\n")
		line, err := r.pack(system, "arm64", program, "notices", source)
		testkit.Must(t, err)
		sums += line
		source["LICENSE"] = &fstest.MapFile{Mode: 0o600, ModTime: time.Unix(int64(len(sums)), 0)}
		if again, err := r.pack(system, "arm64", program, "notices", source); again != line || err != nil {
			t.Errorf("with another date and mode: %s, %v", again, err)
		}
	}
	testkit.Must(t, os.WriteFile(filepath.Join(r.Dir, "sums"), []byte(sums), 0o666))

	testkit.Shell(t, r.Dir, `sha256sum --quiet -c sums; tar xzf *.tar.gz; cd cdbn-v1-linux-arm64
		test "$(./cdbn) $(cat docs/img/a.png) $(cat THIRD-PARTY-NOTICES.txt)" = "ran picture notices"; test ! -e go.mod; test -z "$(find . ! -perm -644)"`, "tar", "sha256sum")
	archive, err := zip.OpenReader(filepath.Join(r.Dir, "cdbn-v1-windows-arm64.zip"))
	testkit.Must(t, err)
	defer archive.Close()
	if data, err := fs.ReadFile(archive, "cdbn-v1-windows-arm64/docs/img/a.png"); err != nil || string(data) != "picture" {
		t.Errorf("the zip file has %q: %v", data, err)
	}
}
