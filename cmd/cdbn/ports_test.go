//go:build ports && linux && amd64

package main

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/cdbn/cdbn/internal/testkit"
)

// These tests run the builds for other systems under emulators, and compare what they
// write with what the native build writes. make test-ports runs them.

// port is a build of cdbn, with the program that runs it here.
type port struct {
	launcher []string
	env      []string
}

func crossBuild(t *testing.T, system, processor string) (program string) {
	program = filepath.Join(t.TempDir(), "cdbn.exe")
	build := exec.Command("go", "build", "-ldflags=-s -w", "-o", program, "./cmd/cdbn")
	build.Dir, build.Env = testkit.Root(t), append(os.Environ(), "CGO_ENABLED=0", "GOOS="+system, "GOARCH="+processor)
	if text, err := build.CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, text)
	}
	return program
}

// installed fails the test without a program, since a skip would look like agreement.
func installed(t *testing.T, program, debianPackage string) string {
	path, err := exec.LookPath(program)
	if err != nil {
		t.Fatalf("%v: install %s", err, debianPackage)
	}
	return path
}

func underQEMU(t *testing.T) port {
	return port{launcher: []string{installed(t, "qemu-aarch64", "qemu-user"), crossBuild(t, "linux", "arm64")}}
}

// Go's runtime takes random bytes from bcryptprimitives.dll, which Debian 12's Wine lacks.
// This makes one that passes the call on to an older function with the same arguments.
const randomBytesForWine = `
[ -e bcryptprimitives.dll ] && exit
printf 'LIBRARY bcryptprimitives.dll\nEXPORTS\nProcessPrng = advapi32.SystemFunction036\n' >random.def
ld -m i386pep --shared --entry 0 -o bcryptprimitives.dll random.def`

func underWine(t *testing.T) port {
	prefix := t.TempDir()
	p := port{
		launcher: []string{installed(t, "wine", "wine and wine64"), crossBuild(t, "windows", "amd64")},
		// Without the overrides, a new prefix offers to download Mono and Gecko.
		env: []string{"WINEPREFIX=" + prefix, "WINEDEBUG=-all", "WINEDLLOVERRIDES=mscoree,mshtml,winemenubuilder.exe=", "DISPLAY="},
	}
	tool := func(name string, args ...string) error {
		cmd := exec.Command(name, args...)
		cmd.Env = append(os.Environ(), p.env...)
		return cmd.Run()
	}
	t.Cleanup(func() { _, _ = tool("wineserver", "--kill"), tool("wineserver", "--wait") }) // that of this prefix only
	// A server that stays spares each command its start, and keeps it from holding their pipes.
	testkit.Must(t, tool("wineserver", "--persistent"))
	testkit.Must(t, tool("wine", "wineboot", "--init"))
	installed(t, "ld", "binutils")
	testkit.Shell(t, filepath.Join(prefix, "drive_c/windows/system32"), randomBytesForWine)
	return p
}

func (p port) run(f testkit.Folder, args ...string) testkit.Outcome {
	f.T.Helper()
	cmd := exec.Command(p.launcher[0], slices.Concat(p.launcher[1:], args)...)
	cmd.Dir, cmd.Env = f.Dir, append(os.Environ(), p.env...)
	o := f.Finish(cmd)
	if o.Code != 0 {
		f.T.Fatalf("%v: exit %d\n%s", args, o.Code, o.Stderr)
	}
	return o
}

// portJobs has public graphs, how each is read, and the runs on it. The refined and
// weighted runs depend on arithmetic with real numbers, which processors can round differently.
var portJobs = []struct {
	graph, reading string
	runs           []string
}{
	{"snap/com-dblp.ungraph.txt.gz", "--mem 64MiB", []string{"--mem 64MiB", "--refine"}},
	{"formats/asoiaf-all-edges.csv", "--weighted", []string{"", "--refine", "--resolution 1", "--levels"}},
	{"labelled/lastfm.edges", "", []string{"--method g-cc", "--method i-r", "--method lpac", "--schedule random", "--refine --seed 2", "--levels --max-size 300 --min-size 5"}},
}

func TestPortsWriteTheSameBytes(t *testing.T) {
	for name, start := range map[string]func(*testing.T) port{"arm64": underQEMU, "windows": underWine} {
		t.Run(name, func(t *testing.T) {
			p := start(t)
			for _, job := range portJobs {
				here, there := testkit.NewFolder(t), testkit.NewFolder(t)
				ingest := append([]string{"ingest", testkit.Data(t, job.graph), "--store", "g.cdbn"}, strings.Fields(job.reading)...)
				here.Run(ingest...)
				p.run(there, ingest...)
				for _, flags := range job.runs {
					run := append([]string{"run"}, strings.Fields(flags)...)
					here.Run(run...)
					p.run(there, run...)
					sameFile(t, here, there, "g.communities.tsv", fmt.Sprint(job.graph, " ", run))
				}
				// The native build verifies the port's store.
				there.Run("check")
				if want, got := here.JSON("info"), there.JSON("info"); got["fingerprint"] != want["fingerprint"] || got["triangles"] != want["triangles"] {
					t.Errorf("the store of %s is %v, want %v", job.graph, got, want)
				}
			}
			resumeACopiedStore(t, p)
		})
	}
}

func sameFile(t *testing.T, here, there testkit.Folder, name, what string) {
	t.Helper()
	if want := here.Read(name); there.Read(name) != want {
		t.Errorf("%s: the results differ", what)
	} else {
		t.Logf("%s: the same %d bytes", what, len(want))
	}
}

// resumeACopiedStore has the port finish a native run that was interrupted while it
// propagated, in a store that has been through a Mac.
func resumeACopiedStore(t *testing.T, p port) {
	here, there := folderWithStore(t, 40000), folderWithStore(t, 40000)
	here.Run("run")
	killAt(there, moment{Phase: "propagate", Signal: syscall.SIGTERM}, []string{"run"})
	there.Write("g.cdbn/shards/00000/._000001.vlog", []byte("\x00\x05\x16\x07"))
	p.run(there, "check")
	if o := p.run(there, "run"); !strings.Contains(o.Stderr, "resuming") {
		t.Error("the port starts again:", o.Stderr)
	}
	sameFile(t, here, there, "g.communities.tsv", "a native checkpoint")
}
