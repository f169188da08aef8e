//go:build !linux && !darwin

package durable

import "errors"

func exchange(string, string) error { return errors.ErrUnsupported }
