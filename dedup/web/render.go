// Package web shows a store's buckets in a browser: from a server, with [Handler],
// or as one file that needs nothing else, with [WritePage].
package web

import (
	"crypto/sha256"
	_ "embed" // for the assets
	"encoding/base64"
	"fmt"
	"html/template"
	"sync"

	"github.com/ksplat/ksplat/dedup/internal/summary"
	"github.com/ksplat/ksplat/internal/termtext"
)

// pageSize is the number of buckets on a page of the list.
const pageSize = 50

var (
	//go:embed assets/pages.html
	pagesSource string
	//go:embed assets/style.css
	styleSheet string
	//go:embed assets/list.js
	listScript string
)

// templates escape a log's text for HTML. "text" spells out its control characters too.
var templates = sync.OnceValue(func() *template.Template {
	return template.Must(template.New("").Funcs(template.FuncMap{
		"style":   func() template.CSS { return template.CSS(styleSheet) },
		"script":  func() template.JS { return template.JS(listScript) },
		"policy":  securityPolicy,
		"text":    termtext.Escape,
		"lines":   termtext.EscapeLines,
		"status":  summary.Status,
		"counted": summary.Counted,
		"when":    summary.When,
	}).Parse(pagesSource))
})

// securityPolicy lets a page use its own style and script, and load nothing.
func securityPolicy() string {
	hash := func(text string) string {
		sum := sha256.Sum256([]byte(text))
		return "'sha256-" + base64.StdEncoding.EncodeToString(sum[:]) + "'"
	}
	return fmt.Sprintf("default-src 'none'; img-src data:; style-src %s; script-src %s; "+
		"form-action 'self'; base-uri 'none'", hash(styleSheet), hash(listScript))
}

// site is what every part of a page knows about the whole.
type site struct {
	// Name is the store's, and is empty for one that does not last.
	Name string
	// Single is set for the page that holds everything.
	Single bool
	// HasStates is set for a store that lasts.
	HasStates bool
	// detailed holds the buckets that the single page has details of.
	detailed map[string]bool
}

// Home returns the link to the list.
func (s site) Home() string {
	if s.Single {
		return "#"
	}
	return "./"
}

// Link returns the link to a bucket's details, or nothing if there are none.
func (s site) Link(id string) string {
	switch {
	case !s.Single:
		return "?bucket=" + id
	case s.detailed[id]:
		return "#b" + id
	}
	return ""
}
