package main

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/cdbn/cdbn/internal/testkit"
)

// inShell runs a script with cdbn on its PATH, and returns the words that it prints.
func inShell(f testkit.Folder, shell, script string, args ...string) string {
	f.T.Helper()
	cmd := exec.Command(shell, append([]string{"-c", script}, args...)...)
	cmd.Dir, cmd.Env = f.Dir, append(os.Environ(), "HOME="+f.T.TempDir(),
		"PATH="+filepath.Dir(testkit.Binary(f.T))+string(os.PathListSeparator)+os.Getenv("PATH"))
	got := f.Finish(cmd)
	if got.Code != 0 || got.Stderr != "" {
		f.T.Fatalf("%s: %+v", shell, got)
	}
	return strings.Join(strings.Fields(got.Stdout), " ")
}

func TestCompletionInBash(t *testing.T) {
	if _, err := exec.LookPath("bash"); err != nil {
		testkit.Missing(t, "bash")
	}
	// It sets what bash sets at a tab, and prints the options that leave paths to bash.
	const script = `eval "$(cdbn completion bash)"
		compopt() { [[ $* == "+o default" ]] || echo FOLDERS; files=; }
		COMP_LINE=$1 COMP_POINT=${#1} files=FILES
		read -ra COMP_WORDS <<<"${1//=/ = }"
		[[ $1 != *" " ]] || COMP_WORDS+=("")
		COMP_CWORD=$((${#COMP_WORDS[@]} - 1))
		_cdbn cdbn && echo "${COMPREPLY[@]}" $files`
	f := testkit.NewFolder(t)
	for line, want := range map[string]string{
		"cdbn e":                        "eval export",
		"cdbn --mem 2g rep":             "report",
		"cdbn --quiet generate ":        "lfr",
		"cdbn export --t":               "--threads --to",
		"cdbn export r.tsv --to c":      "cmty clu csv",
		"cdbn export --to=":             "cmty clu csv gephi parquet boundary summary graphml hierarchy edges memberships profiles",
		"cdbn export --mem=2g --to=par": "parquet",
		"cdbn export r.tsv --mem ":      "",
		"cdbn export --to csv ":         "FILES",
		"cdbn report r.tsv -o ":         "FILES",
		"cdbn update --add a --remove ": "FILES",
		"cdbn update ":                  "FOLDERS",
		"cdbn report --store ":          "FOLDERS",
		"cdbn info ":                    "FOLDERS",
		"cdbn ingest a.txt b.txt ":      "FILES",
		"cdbn ingest --format m":        "matrix mtx metis",
		"cdbn ingest -- --f":            "FILES",
		"cdbn completion ":              "bash zsh fish",
		"cdbn completion bash --w":      "",
	} {
		if got := inShell(f, "bash", script, "bash", line); got != want {
			t.Errorf("%q offers %q, want %q", line, got, want)
		}
	}
}

func TestCompletionInFish(t *testing.T) {
	if _, err := exec.LookPath("fish"); err != nil {
		t.Skip("needs fish")
	}
	f := testkit.NewFolder(t)
	f.Write("result.tsv", nil)
	const script = `cdbn completion fish | source
		for line in $argv; complete -C $line; end | cut -f1`
	got := inShell(f, "fish", script, "cdbn ex", "cdbn export --to=su", "cdbn export --to pa", "cdbn report res")
	if want := "export --to=summary parquet result.tsv"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestSuggestedFormatsAreAccepted(t *testing.T) {
	f := testkit.NewFolder(t)
	for _, format := range strings.Fields(f.Run("completion", "bash", "--word=ingest", "--word=--format", "--word=").Stdout)[1:] {
		f.Refused(1, []string{"ingest", "absent.txt", "--format", format}, "absent.txt")
	}
	f.Refused(2, []string{"ingest", "absent.txt", "--format", "unheard"}, "unheard")
}
