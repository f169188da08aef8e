// Command dist makes the release archives and their checksums. It is what
// `make dist` runs, from the module's root, so that a release needs only Go.
//
// One commit and one Go version give the same bytes on any machine.
package main

import (
	"archive/tar"
	"archive/zip"
	"bytes"
	"cmp"
	"compress/gzip"
	"crypto/sha256"
	"errors"
	"flag"
	"fmt"
	"io"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"time"
)

// stamp is the date of every file in an archive. Zip has none before 1980.
var stamp = time.Date(2000, 1, 1, 0, 0, 0, 0, time.UTC)

// release is one run's settings.
type release struct{ goCommand, version, ldflags, dir string }

// entry is a file in an archive.
type entry struct {
	name string
	mode fs.FileMode
	data []byte
}

func main() {
	var r release
	flag.StringVar(&r.goCommand, "go", "go", "the go command")
	flag.StringVar(&r.version, "version", "devel", "the version in the archives' names")
	flag.StringVar(&r.ldflags, "ldflags", "", "flags for the linker")
	flag.StringVar(&r.dir, "o", "dist", "the folder for the archives")
	flag.Parse()
	if err := r.make(flag.Args()); err != nil {
		fmt.Fprintln(os.Stderr, "dist:", err)
		os.Exit(1)
	}
}

// make writes an archive for each target, such as linux/amd64.
func (r release) make(targets []string) error {
	documents, err := readDocuments(os.DirFS("."))
	if err = cmp.Or(err, os.MkdirAll(r.dir, 0o777)); err != nil {
		return err
	}
	var sums []byte
	for _, target := range targets {
		system, arch, _ := strings.Cut(target, "/")
		program, err := r.build(system, arch)
		if err != nil {
			return fmt.Errorf("building for %s: %w", target, err)
		}
		line, err := r.pack(system, arch, append([]entry{program}, documents...))
		if err != nil {
			return err
		}
		fmt.Print(line)
		sums = append(sums, line...)
	}
	return os.WriteFile(filepath.Join(r.dir, "SHA256SUMS"), sums, 0o666)
}

func readDocuments(root fs.FS) (documents []entry, err error) {
	for _, top := range []string{"LICENSE", "README.md", "docs"} {
		err := fs.WalkDir(root, top, func(path string, d fs.DirEntry, err error) error {
			if err != nil || d.IsDir() {
				return err
			}
			data, err := fs.ReadFile(root, path)
			documents = append(documents, entry{path, 0o644, data})
			return err
		})
		if err != nil {
			return nil, err
		}
	}
	return documents, nil
}

func (r release) build(system, arch string) (entry, error) {
	name := "cdbn"
	if system == "windows" {
		name += ".exe"
	}
	path := filepath.Join(r.dir, name)
	defer os.Remove(path)
	// The linker drops debugging data, so the compiler need not make any. The
	// compiler is also quicker when it collects less garbage.
	cmd := exec.Command(r.goCommand, "build", "-trimpath", "-gcflags=all=-dwarf=false", "-ldflags="+r.ldflags, "-o", path, "./cmd/cdbn")
	cmd.Env = append(os.Environ(), "CGO_ENABLED=0", "GOOS="+system, "GOARCH="+arch, "GOGC=400")
	cmd.Stdout, cmd.Stderr = os.Stderr, os.Stderr
	if err := cmd.Run(); err != nil {
		return entry{}, err
	}
	data, err := os.ReadFile(path)
	return entry{name, 0o755, data}, err
}

// pack writes an archive that unpacks to one folder, and returns its line for sha256sum.
func (r release) pack(system, arch string, entries []entry) (string, error) {
	folder := strings.Join([]string{"cdbn", strings.ReplaceAll(r.version, "/", "-"), system, arch}, "-")
	name, write := folder+".tar.gz", writeTar
	if system == "windows" {
		name, write = folder+".zip", writeZip
	}
	var archive bytes.Buffer
	if err := write(&archive, folder, entries); err != nil {
		return "", err
	}
	return fmt.Sprintf("%x  %s\n", sha256.Sum256(archive.Bytes()), name), os.WriteFile(filepath.Join(r.dir, name), archive.Bytes(), 0o666)
}

func writeTar(w io.Writer, folder string, entries []entry) error {
	compressed := gzip.NewWriter(w)
	archive := tar.NewWriter(compressed)
	for _, e := range entries {
		err := archive.WriteHeader(&tar.Header{Name: folder + "/" + e.name, Mode: int64(e.mode), Size: int64(len(e.data)), ModTime: stamp})
		if err == nil {
			_, err = archive.Write(e.data)
		}
		if err != nil {
			return err
		}
	}
	return errors.Join(archive.Close(), compressed.Close())
}

func writeZip(w io.Writer, folder string, entries []entry) error {
	archive := zip.NewWriter(w)
	for _, e := range entries {
		header := &zip.FileHeader{Name: folder + "/" + e.name, Method: zip.Deflate, Modified: stamp}
		header.SetMode(e.mode)
		file, err := archive.CreateHeader(header)
		if err == nil {
			_, err = file.Write(e.data)
		}
		if err != nil {
			return err
		}
	}
	return archive.Close()
}
