package main

import (
	"errors"
	"strings"

	"github.com/cdbn/cdbn/internal/mem"
	"github.com/cdbn/cdbn/internal/progress"
	"github.com/cdbn/cdbn/store"
)

type checkCommand struct {
	Store string `arg:"" optional:"" help:"The store (default: the only one in this folder)."`
	workFlags
}

type checkOutcome struct {
	OK     bool     `json:"ok"`
	Damage []string `json:"damage"`
}

func (c *checkCommand) Run(s *session) error {
	dir, err := c.check(s)
	if errors.Is(err, store.ErrDamaged) && s.JSON {
		return errors.Join(err, s.show(checkOutcome{Damage: strings.Split(err.Error(), "\n")}))
	}
	if err != nil {
		return err
	}
	return s.conclude(checkOutcome{OK: true, Damage: []string{}}, row{"ok", dir + ": every byte is as it was written"})
}

func (c *checkCommand) check(s *session) (dir string, err error) {
	st, err := c.openStore(c.Store)
	if err != nil {
		return "", err
	}
	defer st.Close()
	if err := mem.Require(s.budget, mem.Reserve()+st.Graph().ReadBytes(1), "check this store"); err != nil {
		return "", err
	}
	tracker := progress.New(s.progress, nil)
	defer tracker.Close()
	tracker.Start(progress.Event{Phase: "check"})
	return st.Graph().Dir(), st.Check(s.ctx)
}
