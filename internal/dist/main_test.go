package main

import (
	"archive/zip"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"testing"
	"testing/fstest"

	"github.com/cdbn/cdbn/internal/testkit"
)

func TestArchivesUnpackAndMatchTheirSums(t *testing.T) {
	for _, tool := range []string{"tar", "sha256sum"} {
		if _, err := exec.LookPath(tool); err != nil {
			testkit.Missing(t, tool)
		}
	}
	documents, err := readDocuments(fstest.MapFS{"LICENSE": {}, "README.md": {}, "docs/img/a.png": {Data: []byte("picture")}, "go.mod": {}})
	testkit.Must(t, err)
	entries := append(documents, entry{"cdbn", 0o755, []byte("#!/bin/sh\necho ran\n")})
	r, sums := release{version: "v1", dir: t.TempDir()}, ""
	for _, system := range []string{"linux", "windows"} {
		line, err := r.pack(system, "arm64", entries)
		testkit.Must(t, err)
		sums += line
	}
	testkit.Must(t, os.WriteFile(filepath.Join(r.dir, "sums"), []byte(sums), 0o666))

	cmd := exec.Command("sh", "-ec", "sha256sum --quiet -c sums; tar xzf *.tar.gz; cd cdbn-v1-linux-arm64; ./cdbn; cat docs/img/a.png; test ! -e go.mod")
	cmd.Dir = r.dir
	if output, err := cmd.CombinedOutput(); err != nil || string(output) != "ran\npicture" {
		t.Errorf("%v: %s", err, output)
	}
	archive, err := zip.OpenReader(filepath.Join(r.dir, "cdbn-v1-windows-arm64.zip"))
	testkit.Must(t, err)
	defer archive.Close()
	if data, err := fs.ReadFile(archive, "cdbn-v1-windows-arm64/docs/img/a.png"); err != nil || string(data) != "picture" {
		t.Errorf("the zip file has %q: %v", data, err)
	}
}
