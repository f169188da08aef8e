package main

import (
	"testing"

	"github.com/cdbn/cdbn/internal/testkit"
)

// actAsCommand is set in a process that the kill test has started. It does not return.
var actAsCommand func()

func TestMain(m *testing.M) {
	if actAsCommand != nil {
		actAsCommand()
	}
	testkit.Main(m)
}
