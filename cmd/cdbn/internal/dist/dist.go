// Package dist makes the release archives and their checksums, with nothing but
// Go. One commit and one Go version give the same bytes on any machine.
package dist

import (
	"archive/tar"
	"archive/zip"
	"bytes"
	"cmp"
	"compress/gzip"
	"crypto/sha256"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path"
	"path/filepath"
	"strings"
	"testing/fstest"
	"time"
)

const mainPackage = "./cmd/cdbn"

// stamp is the date of every file in an archive. Zip has no dates before 1980.
var stamp = time.Date(2000, 1, 1, 0, 0, 0, 0, time.UTC)

// Release holds the settings of one release.
type Release struct {
	Go          string // the go command
	Version     string // for the archives' names
	LinkerFlags string
	Dir         string // for the archives
}

// Make writes an archive for each target, such as linux/amd64, and the file
// SHA256SUMS, whose text it returns. It must run in the module's root.
func (r Release) Make(targets []string) (sums string, err error) {
	if err := os.MkdirAll(r.Dir, 0o777); err != nil {
		return "", err
	}
	for _, target := range targets {
		system, arch, _ := strings.Cut(target, "/")
		program, err := r.build(target)
		if err != nil {
			return "", fmt.Errorf("building for %s: %w", target, err)
		}
		notices, err := r.Notices(target)
		if err != nil {
			return "", err
		}
		line, err := r.pack(system, arch, program, notices, os.DirFS("."))
		if err != nil {
			return "", err
		}
		sums += line
	}
	return sums, os.WriteFile(filepath.Join(r.Dir, "SHA256SUMS"), []byte(sums), 0o666)
}

func (r Release) build(target string) ([]byte, error) {
	program := filepath.Join(r.Dir, "cdbn")
	defer os.Remove(program)
	// The linker drops debugging data, so the compiler need not make any.
	if _, err := r.runGo(target, "build", "-trimpath", "-gcflags=all=-dwarf=false", "-ldflags="+r.LinkerFlags, "-o", program, mainPackage); err != nil {
		return nil, err
	}
	return os.ReadFile(program)
}

// runGo runs the go command for a target, and returns what it prints.
func (r Release) runGo(target string, args ...string) ([]byte, error) {
	system, arch, _ := strings.Cut(target, "/")
	cmd := exec.Command(r.Go, args...)
	// The compiler is quicker when it collects less garbage.
	cmd.Env = append(os.Environ(), "CGO_ENABLED=0", "GOOS="+system, "GOARCH="+arch, "GOGC=400")
	cmd.Stderr = os.Stderr
	return cmd.Output()
}

// pack writes an archive that unpacks to one folder, and returns its line for sha256sum.
func (r Release) pack(system, arch string, program []byte, notices string, source fs.FS) (string, error) {
	folder := strings.Join([]string{"cdbn", strings.ReplaceAll(r.Version, "/", "-"), system, arch}, "-")
	files, err := documents(source, folder)
	if err != nil {
		return "", err
	}
	files[path.Join(folder, noticesName)] = &fstest.MapFile{Data: []byte(notices), Mode: 0o644, ModTime: stamp}
	executable := &fstest.MapFile{Data: program, Mode: 0o755, ModTime: stamp}
	var archive bytes.Buffer
	var name string
	if system == "windows" {
		name, files[folder+"/cdbn.exe"] = folder+".zip", executable
		w := zip.NewWriter(&archive)
		err = errors.Join(w.AddFS(files), w.Close())
	} else {
		name, files[folder+"/cdbn"] = folder+".tar.gz", executable
		compressed := gzip.NewWriter(&archive)
		w := tar.NewWriter(compressed)
		err = errors.Join(w.AddFS(files), w.Close(), compressed.Close())
	}
	return fmt.Sprintf("%x  %s\n", sha256.Sum256(archive.Bytes()), name), cmp.Or(err, os.WriteFile(filepath.Join(r.Dir, name), archive.Bytes(), 0o666))
}

// documents copies them into a folder in memory, without the dates, owners and
// modes that they have on this machine.
func documents(source fs.FS, folder string) (fstest.MapFS, error) {
	directory := &fstest.MapFile{Mode: fs.ModeDir | 0o755, ModTime: stamp}
	files := fstest.MapFS{folder: directory}
	for _, top := range []string{"LICENSE", "README.md", "docs"} {
		err := fs.WalkDir(source, top, func(name string, entry fs.DirEntry, err error) error {
			if err != nil || entry.IsDir() {
				files[path.Join(folder, name)] = directory
				return err
			}
			data, err := fs.ReadFile(source, name)
			files[path.Join(folder, name)] = &fstest.MapFile{Data: data, Mode: 0o644, ModTime: stamp}
			return err
		})
		if err != nil {
			return nil, err
		}
	}
	return files, nil
}
