package report

import (
	"crypto/sha256"
	_ "embed"
	"encoding/base64"
	"fmt"
	"html"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/cdbn/cdbn/result/internal/survey"
)

var (
	//go:embed page/page.html
	skeleton string
	//go:embed page/style.css
	style string
	//go:embed page/dom.js
	domScript string
	//go:embed page/layout.js
	layoutScript string
	//go:embed page/figures.js
	figuresScript string
	//go:embed page/app.js
	appScript string
	//go:embed page/facts.js
	factsScript string

	//go:embed page/levels.html
	levelsSection string
	//go:embed page/levels.css
	levelsStyle string
	//go:embed page/levels.js
	levelsScript string
	//go:embed page/icicle.js
	icicleScript string
)

// inline returns a style or script as a browser reads it, whatever line ends
// the files were checked out with, and its hash for the page's policy.
func inline(files ...string) (text, hash string) {
	text = "\n" + strings.ReplaceAll(strings.Join(files, "\n"), "\r\n", "\n")
	sum := sha256.Sum256([]byte(text))
	return text, "'sha256-" + base64.StdEncoding.EncodeToString(sum[:]) + "'"
}

// page is the samples between the text that comes before their data and after it.
type page struct {
	before, after string
	main          *sample
	levels        []*sample  // coarsest first, with main among them; nil on a page without levels
	askedLevel    bool       // whether --level chose main
	table         *tableData // nil without a table about the nodes
	detail        detail
}

// newPage fills in the skeleton, and starts at the highest detail. It does without
// html/template, whose use of reflection keeps the linker from dropping any method
// of the whole program.
func newPage(s *survey.Survey, main *sample, levels []*sample, opts Options) *page {
	p := &page{main: main, levels: levels, askedLevel: opts.Format.Level != nil}
	for _, shown := range append([]*sample{main}, levels...) {
		p.detail.undrawn = p.detail.undrawn || shown.names.complete
		p.detail.drawn = max(p.detail.drawn, len(shown.listed[0].members))
	}
	styles, scripts := []string{style}, []string{`"use strict";`, domScript, layoutScript, figuresScript, factsScript, appScript}
	sections := truthSection(s, opts.Truth.Path)
	if levels != nil {
		styles, scripts = append(styles, levelsStyle), append(scripts, icicleScript, levelsScript)
		sections += strings.Replace(levelsSection, "{{main}}", strconv.Itoa(main.level), 1)
		p.detail.extra = mostExtra
	}
	if s.Facts != nil {
		p.table, p.detail.facts = describeTable(s), mostFacts
	}
	result := "standard input"
	if opts.Result != "-" {
		result = filepath.Base(opts.Result)
	}
	if result = escape(result); p.askedLevel {
		result += fmt.Sprint(" at level ", *opts.Format.Level)
	}

	css, cssHash := inline(styles...)
	script, scriptHash := inline(scripts...)
	blanks := strings.NewReplacer(
		"{{policy}}", fmt.Sprintf("default-src 'none'; style-src %s; script-src %s; img-src data:; base-uri 'none'; form-action 'none'", cssHash, scriptHash),
		"{{style}}", css, "{{script}}", script,
		"{{title}}", escape(opts.Title), "{{result}}", result, "{{program}}", escape(opts.Program),
		"{{graph}}", describeGraph(s), "{{figures}}", main.headline, "{{truth}}", sections,
	)
	before, after, _ := strings.Cut(skeleton, "{{data}}")
	p.before, p.after = blanks.Replace(before), blanks.Replace(after)
	return p
}

// levelFlag returns what a command needs after it to work on a sample's level.
func (p *page) levelFlag(s *sample) string {
	if s == p.main && !p.askedLevel {
		return ""
	}
	return fmt.Sprint(" --level ", s.level)
}

// escape makes a user's text fit for the page.
func escape(text string) string { return html.EscapeString(strings.ToValidUTF8(clip(text), "\uFFFD")) }
