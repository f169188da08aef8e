package main

import (
	"context"
	"os"
	"os/signal"
	"syscall"
)

// interruption is the cause with which a signal cancels the context.
type interruption struct{ signal syscall.Signal }

func (i interruption) Error() string { return "interrupted" }

// onSignals returns a context that the first signal cancels. A second Ctrl-C or SIGTERM
// ends the process at once.
func onSignals() context.Context {
	ctx, cancel := context.WithCancelCause(context.Background())
	stops, hangups := make(chan os.Signal, 2), make(chan os.Signal, 1)
	signal.Notify(stops, syscall.SIGINT, syscall.SIGTERM)
	// Under nohup, SIGHUP stays ignored. It never counts as the second signal, because a
	// closing terminal sends it twice: the shell does, and then the kernel.
	if !signal.Ignored(syscall.SIGHUP) {
		signal.Notify(hangups, syscall.SIGHUP)
	}
	go func() {
		var got os.Signal
		select {
		case got = <-stops:
		case got = <-hangups:
		}
		first, _ := got.(syscall.Signal)
		cancel(interruption{first})
		second, _ := (<-stops).(syscall.Signal)
		os.Exit(128 + int(second))
	}()
	return ctx
}
