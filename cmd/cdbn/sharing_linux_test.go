package main

import (
	"encoding/json"
	"io/fs"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/cdbn/cdbn/internal/testkit"
)

func TestEveryFileFollowsTheUmask(t *testing.T) {
	t.Parallel()
	for umask, want := range map[string]fs.FileMode{"002": 0o664, "027": 0o640, "077": 0o600} {
		f := testkit.NewFolder(t)
		f.Write("g.txt", testkit.Random(1, 100).EdgeList())
		testkit.Shell(t, f.Dir, "umask "+umask+"; '"+testkit.Binary(t)+"' run g.txt; rm g.txt")
		for name := range testkit.Files(t, f.Dir) {
			info, err := os.Stat(f.Path(name))
			testkit.Must(t, err)
			if info.Mode() != want {
				t.Errorf("under umask %s, %s has the mode %v", umask, name, info.Mode())
			}
		}
	}
}

// colleague is another user, who has a home and may only read the test's files.
type colleague struct {
	testkit.Folder
	program string
}

func newColleague(t *testing.T) colleague {
	const nobody = 65534
	c := colleague{Folder: testkit.NewFolder(t), program: filepath.Join(t.TempDir(), "cdbn")}
	if err := os.Chown(c.Dir, nobody, nobody); err != nil {
		t.Skip("needs the right to act as another user: ", err)
	}
	// Another process copies it, since a child that we fork while writing would keep it busy.
	testkit.Shell(t, c.Dir, "cp '"+testkit.Binary(t)+"' '"+c.program+"' && chmod -R a+rX ..")
	if err := c.command("--version").Run(); err != nil {
		t.Skip("needs a temporary folder that another user can reach: ", err)
	}
	return c
}

func (c colleague) command(args ...string) *exec.Cmd {
	cmd := exec.Command(c.program, args...)
	cmd.Dir, cmd.Env = c.Dir, []string{"HOME=" + c.Dir}
	cmd.SysProcAttr = &syscall.SysProcAttr{Credential: &syscall.Credential{Uid: 65534, Gid: 65534}}
	return cmd
}

func (c colleague) info(args ...string) (o infoOutcome) {
	testkit.Must(c.T, json.Unmarshal([]byte(c.Finish(c.command(append([]string{"info", "--json"}, args...)...)).Stdout), &o))
	return o
}

func TestAColleagueWhoMayOnlyReadAStoreCanRunIt(t *testing.T) {
	t.Parallel()
	owner, other := testkit.NewFolder(t), folderWithStore(t, 300)
	c := newColleague(t)
	owner.Write("g.txt", testkit.Random(1, 40000).EdgeList())
	testkit.Shell(t, owner.Dir, "umask 022; '"+testkit.Binary(t)+"' ingest g.txt")
	store, before := owner.Path("g.cdbn"), testkit.Files(t, owner.Dir)

	first := c.command("run", store, "-o", "-")
	startStuck(t, first)
	testkit.Must(t, first.Process.Signal(syscall.SIGTERM))
	_ = first.Wait()
	info := c.info(store)
	if info.WorkDir != c.Path(".cache/cdbn/"+info.Fingerprint) || info.Triangles == nil || len(info.Unfinished) != 1 || info.Unfinished[0].Elsewhere {
		t.Fatalf("%+v", info)
	}
	if got := c.info(other.Path("g.cdbn")); got.WorkDir == info.WorkDir || got.Triangles != nil || len(got.Unfinished) > 0 {
		t.Errorf("another graph has %+v", got)
	}
	if text := c.Finish(c.command("info", store)).Stdout; !strings.Contains(text, info.WorkDir) {
		t.Error("info does not show the folder:\n", text)
	}

	// The folder is found again under another name of the store.
	testkit.Must(t, os.Symlink(store, c.Path("link.cdbn")))
	second := c.Finish(c.command("run"))
	if second.Code != 0 || !strings.Contains(second.Stderr, "go in "+info.WorkDir) || !strings.Contains(second.Stderr, "resuming") {
		t.Fatalf("%+v", second)
	}
	if !maps.Equal(before, testkit.Files(t, owner.Dir)) {
		t.Error("the store has changed")
	}
	testkit.FlipByte(t, filepath.Join(info.WorkDir, "counts/00000/000001.vlog"), 5000)
	if o := c.Finish(c.command("check")); o.Code != 1 || !strings.Contains(o.Stderr, "remove the folder "+info.WorkDir) {
		t.Errorf("damaged counts give %+v", o)
	}

	// The owner's counts and checkpoint appear. The counts are used, and the checkpoint is only shown.
	owners := stuckRun(t, owner)
	testkit.Must(t, owners.Process.Signal(syscall.SIGTERM))
	_ = owners.Wait()
	testkit.Shell(t, owner.Dir, "chmod -R a+rX .")
	if runs := c.info().Unfinished; len(runs) != 1 || !runs[0].Elsewhere {
		t.Errorf("the owner's run shows as %+v", runs)
	}
	// If the colleague may write to the store, the owner's run is in the way.
	testkit.Shell(t, store, "chmod -R go-w . && chmod o+w . work")
	if o := c.Finish(c.command("run")); o.Code != 1 || !strings.Contains(o.Stderr, "another user's unfinished work: --work-dir") {
		t.Errorf("%+v", o)
	}
	testkit.Shell(t, store, "chmod o-w . work")
	want := owner.Run("run", "-o", "-").Stdout
	if c.Read("link.communities.tsv") != want || c.Finish(c.command("run", "-o", "-")).Stdout != want {
		t.Error("the colleague has another result")
	}

	for _, env := range [][]string{{}, {"HOME=/nonexistent"}} {
		homeless := c.command("run")
		homeless.Env = env
		if o := c.Finish(homeless); o.Code != 1 || !strings.Contains(o.Stderr, "--work-dir") {
			t.Errorf("with %v: %+v", env, o)
		}
	}
	// The first release left this mode.
	testkit.Must(t, os.Chmod(filepath.Join(store, "shards/00000/MANIFEST"), 0o600))
	if o := c.Finish(c.command("run")); o.Code != 1 || !strings.Contains(o.Stderr, "chmod -R a+rX") {
		t.Errorf("%+v", o)
	}
}

func TestAChosenWorkDirLeavesTheStoreAlone(t *testing.T) {
	t.Parallel()
	f := folderWithStore(t, 3000)
	before := testkit.Files(t, f.Path("g.cdbn"))
	got := f.Run("run", "--work-dir", "mine/new", "-o", "-")
	if !maps.Equal(before, testkit.Files(t, f.Path("g.cdbn"))) || !strings.Contains(got.Stderr, "go in mine/new/") {
		t.Error("the store has changed, or there is no notice:", got.Stderr)
	}
	info := f.Command("info", "--json")
	info.Env = append(os.Environ(), "CDBN_WORK_DIR=mine/new")
	if text := f.Finish(info).Stdout; !strings.Contains(text, `"triangles"`) || f.JSON("info")["triangles"] != nil {
		t.Error("the counts are not in the chosen folder alone:", text)
	}
	if got.Stdout != f.Run("run", "-o", "-").Stdout {
		t.Error("the result differs")
	}
}

// SquashFS, as in container images, cannot even sync a folder.
func TestAStoreInASquashFSImageRuns(t *testing.T) {
	t.Parallel()
	f := folderWithStore(t, 3000)
	testkit.Shell(t, f.Dir, "mkdir mounted && mksquashfs g.cdbn image -quiet -processors 1 -mem 64M", "mksquashfs")
	if text, err := exec.Command("mount", "-t", "squashfs", "-o", "loop,ro", f.Path("image"), f.Path("mounted")).CombinedOutput(); err != nil {
		t.Skipf("needs the right to mount an image: %v: %s", err, text)
	}
	t.Cleanup(func() { testkit.Must(t, syscall.Unmount(f.Path("mounted"), syscall.MNT_DETACH)) })
	cmd := f.Command("run", "mounted", "-o", "-")
	cmd.Env = append(os.Environ(), "XDG_CACHE_HOME="+f.Dir)
	if o := f.Finish(cmd); o.Stdout != f.Run("run", "-o", "-").Stdout {
		t.Errorf("exit %d\n%s", o.Code, o.Stderr)
	}
}
