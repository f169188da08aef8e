package main

import (
	"fmt"

	"github.com/alecthomas/kong"

	"github.com/cdbn/cdbn/cmd/cdbn/internal/complete"
)

type completionCommand struct {
	Shell string `arg:"" enum:"bash,zsh,fish" help:"One of ${enum}."`
	// Word is how the script asks for the completions of a line.
	Word []string `hidden:"" sep:"none"`
}

func (c *completionCommand) Help() string {
	return `The script asks cdbn itself what can come next, so it needs no renewing after an upgrade.

Examples:

  eval "$(cdbn completion bash)"      in ~/.bashrc
  eval "$(cdbn completion zsh)"       in ~/.zshrc, after compinit
  cdbn completion fish | source       in ~/.config/fish/config.fish`
}

func (c *completionCommand) Run(parsed *kong.Context) error {
	text, err := complete.Script(c.Shell)
	if err != nil {
		return err
	}
	if len(c.Word) > 0 {
		text = complete.Line(parsed.Model.Node, c.Word).String()
	}
	_, err = fmt.Print(text)
	return err
}
