package dist

import (
	"bytes"
	"encoding/json"
	"fmt"
	"maps"
	"os"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
)

const (
	noticesName = "THIRD-PARTY-NOTICES.txt"
	goItself    = "Go's runtime and standard library"
)

// legalName matches files such as LICENSE.txt, LICENSE-MIT and NOTICE.
var legalName = regexp.MustCompile(`(?i)^((un)?licen[cs]e|copying|copyright|notice|patents)s?([-_.].*)?$`)

// linked is what `go list` says of a package.
type linked struct {
	Dir    string
	Module *struct { // nil in the standard library
		Path, Version, Dir string
		Main               bool
	}
}

// Notices returns the licences of Go and of each module that is linked into the program
// for a target, such as linux/amd64. It must run in the module's root.
func (r Release) Notices(target string) (string, error) {
	listed, err := r.runGo(target, "list", "-deps", "-json=Dir,Module", mainPackage)
	if err != nil {
		return "", fmt.Errorf("listing the packages for %s: %w", target, err)
	}
	var packages []linked
	for decoder := json.NewDecoder(bytes.NewReader(listed)); decoder.More(); {
		var p linked
		if err := decoder.Decode(&p); err != nil {
			return "", err
		}
		packages = append(packages, p)
	}
	goRoot, err := r.runGo(target, "env", "GOROOT")
	if err != nil {
		return "", err
	}
	return noticesOf(packages, strings.TrimSpace(string(goRoot)))
}

// legalTexts holds the licences and notices of one module, by their paths in it.
type legalTexts map[string]string

func noticesOf(packages []linked, goRoot string) (string, error) {
	owners := map[string]legalTexts{}
	for _, p := range packages {
		owner, root := goItself, goRoot
		if p.Module != nil {
			if p.Module.Main {
				continue
			}
			owner, root = p.Module.Path+" "+p.Module.Version, p.Module.Dir
		}
		if owners[owner] == nil {
			owners[owner] = legalTexts{}
		}
		if err := owners[owner].gather(root, p.Dir); err != nil {
			return "", err
		}
	}
	names := slices.Sorted(maps.Keys(owners))
	// Debian and Homebrew move Go's licence out of its folder. Go's own modules have the same one.
	if i := slices.IndexFunc(names, isModuleOfGo); i >= 0 && owners[goItself]["LICENSE"] == "" {
		maps.Copy(owners[goItself], owners[names[i]])
	}
	var text strings.Builder
	text.WriteString("The cdbn program contains the software below, under these licences.\n")
	for _, name := range names {
		if len(owners[name]) == 0 {
			return "", fmt.Errorf("%s is linked into the program, and has no licence file", name)
		}
		for _, file := range slices.Sorted(maps.Keys(owners[name])) {
			fmt.Fprintf(&text, "\n%[1]s\n%s: %s\n%[1]s\n\n%[4]s\n", strings.Repeat("=", 80), name, file, strings.TrimRight(owners[name][file], "\r\n"))
		}
	}
	return text.String(), nil
}

func isModuleOfGo(name string) bool { return strings.HasPrefix(name, "golang.org/x/") }

// gather reads a package's folder and each one above it, since code that a module has
// taken from elsewhere keeps its licence beside it.
func (t legalTexts) gather(root, folder string) error {
	within, err := filepath.Rel(root, folder)
	if err != nil {
		return err
	}
	for dir := filepath.ToSlash(within); ; dir = path.Dir(dir) {
		entries, err := os.ReadDir(filepath.Join(root, dir))
		if err != nil {
			return err
		}
		for _, entry := range entries {
			if name := entry.Name(); legalName.MatchString(name) && !entry.IsDir() && path.Ext(name) != ".go" {
				data, err := os.ReadFile(filepath.Join(root, dir, name))
				if err != nil {
					return err
				}
				t[path.Join(dir, name)] = string(data)
			}
		}
		if dir == "." {
			return nil
		}
	}
}
