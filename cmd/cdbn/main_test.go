package main

import (
	"testing"

	"github.com/cdbn/cdbn/internal/testkit"
)

func TestMain(m *testing.M) { testkit.Main(m) }
