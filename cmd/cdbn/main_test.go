package main

import (
	"testing"

	"github.com/cdbn/cdbn/internal/testkit"
)

// actAsCommand is set in a process that a test has started to act as cdbn. It does not return.
var actAsCommand func()

func TestMain(m *testing.M) {
	if actAsCommand != nil {
		actAsCommand()
	}
	testkit.Main(m)
}
