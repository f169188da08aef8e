package testkit

import "os"

// Long reports whether tests are to run their long form, for which make test has no
// time. make test-long asks for it by setting CDBN_LONG=1.
func Long() bool { return os.Getenv("CDBN_LONG") == "1" }
