package testkit

import (
	"os/exec"
	"testing"
)

// Shell runs a script with sh in dir, to have other programs write a test's files.
// It calls Missing unless each of tools is installed.
func Shell(t testing.TB, dir, script string, tools ...string) {
	t.Helper()
	for _, tool := range append(tools, "sh") {
		if _, err := exec.LookPath(tool); err != nil {
			Missing(t, tool)
		}
	}
	cmd := exec.Command("sh", "-ec", script)
	cmd.Dir = dir
	if output, err := cmd.CombinedOutput(); err != nil {
		t.Fatalf("%s: %v\n%s", script, err, output)
	}
}
