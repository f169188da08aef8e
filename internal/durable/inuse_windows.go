package durable

import "os"

// Windows refuses to remove or rename a file that a process has open.

func markInUse(*os.File) {}

func removeUnlessInUse(path string) { _ = os.Remove(path) }

func closeAndMove(f *os.File, move func() error) error {
	if err := f.Close(); err != nil {
		return err
	}
	return move()
}
