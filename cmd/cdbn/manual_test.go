package main

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/cdbn/cdbn/internal/testkit"
)

var (
	fencedBlock = regexp.MustCompile("(?ms)^```(\\w*)\n(.*?)^```$")
	link        = regexp.MustCompile(`\]\(([^)\s]+)\)`)
	heading     = regexp.MustCompile(`(?m)^#+ (.*)$`)
	punctuation = regexp.MustCompile(`[^\pL\pN _-]`)
)

func readPage(t *testing.T, path string) string {
	t.Helper()
	text, err := os.ReadFile(path)
	testkit.Must(t, err)
	return string(text)
}

// The tutorial's sh blocks run one after another in one folder. The text block after each
// shows lines of its output, in their order but with any spacing.
func TestTheTutorialPrintsWhatItShows(t *testing.T) {
	for _, tool := range []string{"sh", "awk"} {
		if _, err := exec.LookPath(tool); err != nil {
			testkit.Missing(t, tool)
		}
	}
	t.Parallel()
	blocks := fencedBlock.FindAllStringSubmatch(readPage(t, filepath.Join(testkit.Root(t), "docs", "tutorial.md")), -1)
	if len(blocks) == 0 {
		t.Fatal("the tutorial has no commands")
	}
	folder := testkit.NewFolder(t)
	path := filepath.Dir(testkit.Binary(t)) + string(os.PathListSeparator) + os.Getenv("PATH")
	for step := range slices.Chunk(blocks, 2) {
		if len(step) != 2 || step[0][1] != "sh" || step[1][1] != "text" {
			t.Fatalf("want an sh block and then a text block, at:\n%s", step[0][0])
		}
		script, shown := step[0][2], step[1][2]
		shell := exec.Command("sh", "-ec", script)
		shell.Dir, shell.Env = folder.Dir, append(os.Environ(), "PATH="+path, "CDBN_MESSAGES=json")
		outcome := folder.Finish(shell)
		if outcome.Code != 0 || strings.Contains(outcome.Stderr, `"warning":true`) {
			t.Fatalf("%sexit %d, want 0 and no warning:\n%s", script, outcome.Code, outcome.Stderr)
		}
		rest := evenLines(outcome.Stdout)
		for _, line := range evenLines(shown) {
			at := slices.Index(rest, line)
			if at < 0 {
				t.Fatalf("%sdoes not print %q where the tutorial shows it:\n%s", script, line, outcome.Stdout)
			}
			rest = rest[at+1:]
		}
	}
}

// evenLines returns the lines of text, with one space between their fields.
func evenLines(text string) (lines []string) {
	for line := range strings.Lines(text) {
		lines = append(lines, strings.Join(strings.Fields(line), " "))
	}
	return lines
}

func TestEveryLinkInTheManualResolves(t *testing.T) {
	root := testkit.Root(t)
	pages, err := filepath.Glob(filepath.Join(root, "docs", "*.md"))
	testkit.Must(t, err)
	seen := 0
	for _, page := range append(pages, filepath.Join(root, "README.md")) {
		for _, match := range link.FindAllStringSubmatch(prose(t, page), -1) {
			if strings.Contains(match[1], "://") {
				continue
			}
			seen++
			file, anchor, _ := strings.Cut(match[1], "#")
			target := page
			if file != "" {
				target = filepath.Join(filepath.Dir(page), file)
			}
			if _, err := os.Stat(target); err != nil {
				t.Errorf("%s links to %s, which does not exist", page, match[1])
			} else if anchor != "" && !slices.Contains(anchors(prose(t, target)), anchor) {
				t.Errorf("%s links to %s, which is no heading", page, match[1])
			}
		}
	}
	if seen < len(pages) {
		t.Errorf("found only %d links", seen)
	}
}

// prose returns a page without its blocks of code.
func prose(t *testing.T, path string) string {
	t.Helper()
	return fencedBlock.ReplaceAllString(readPage(t, path), "")
}

// anchors returns the names that GitHub gives to the headings of a page.
func anchors(page string) (names []string) {
	for _, match := range heading.FindAllStringSubmatch(page, -1) {
		names = append(names, strings.ReplaceAll(punctuation.ReplaceAllString(strings.ToLower(match[1]), ""), " ", "-"))
	}
	return names
}
