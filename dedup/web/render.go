// Package web shows a store's buckets in a browser: from a server, with [Handler] or [NewHandler],
// or as one file that needs nothing else, with [WritePage]. The server also has a JSON API and
// metrics, and can take uploads and triage.
package web

import (
	"crypto/sha256"
	"embed"
	"encoding/base64"
	"fmt"
	"html/template"
	"net/url"
	"sync"

	"github.com/ksplat/ksplat/dedup/internal/summary"
	"github.com/ksplat/ksplat/dedup/store"
	"github.com/ksplat/ksplat/dedup/view"
	"github.com/ksplat/ksplat/internal/termtext"
)

var (
	//go:embed assets/*.html
	templateFiles embed.FS
	//go:embed assets/style.css
	styleSheet string
	//go:embed assets/single.js
	singleScript string
)

// templates escape a log's text for HTML. "text" spells out its control characters too.
var templates = sync.OnceValue(func() *template.Template {
	return template.Must(template.New("").Funcs(template.FuncMap{
		"style":      func() template.CSS { return template.CSS(styleSheet) },
		"script":     func() template.JS { return template.JS(singleScript) },
		"policy":     securityPolicy,
		"text":       termtext.Escape,
		"lines":      termtext.EscapeLines,
		"status":     summary.Status,
		"counted":    summary.Counted,
		"when":       summary.When,
		"labels":     store.SplitLabels,
		"where":      view.Where,
		"correction": view.Correction,
	}).ParseFS(templateFiles, "assets/*.html"))
})

// securityPolicy lets a page use its own style and script, and load nothing.
var securityPolicy = sync.OnceValue(func() string {
	hash := func(text string) string {
		sum := sha256.Sum256([]byte(text))
		return "'sha256-" + base64.StdEncoding.EncodeToString(sum[:]) + "'"
	}
	return fmt.Sprintf("default-src 'none'; img-src data:; style-src %s; script-src %s; "+
		"form-action 'self'; base-uri 'none'", hash(styleSheet), hash(singleScript))
})

// site is what every part of a page knows about the whole.
type site struct {
	// Name is the store's, and is empty for one that does not last.
	Name string
	// HasStates is set for a store that lasts.
	HasStates bool

	// Single is set for the page that holds everything, and detailed holds the buckets that it has details of.
	Single   bool
	detailed map[string]bool
	// Texts are those of the reports that can be opened in the single page.
	Texts map[int64]string

	// Root leads from a served page to the list. All links are relative, so that a proxy may add a path.
	Root string
	// Form is the visitor's choices on the list. Links carry them along.
	Form url.Values
	// Offered is what a token can do on this server, and Visitor is who has signed in.
	Offered rights
	Visitor visitor
	// TakesCommits is set if a fix can be a commit.
	TakesCommits bool
}

// link returns the address of the list or of a bucket or report, with the visitor's choices.
// The changes are pairs of a parameter and its value. An empty value removes the parameter.
func (s site) link(changes ...string) string { return s.Root + withChanges(s.Form, changes...) }

// Home returns the link to the list as the visitor left it.
func (s site) Home() string {
	if s.Single {
		return "#"
	}
	return s.link()
}

// Link returns the link to a bucket's details, or nothing if there are none.
func (s site) Link(id string) string {
	switch {
	case !s.Single:
		return s.link("bucket", id)
	case s.detailed[id]:
		return "#b" + id
	}
	return ""
}

// ReportLink returns the link to a stored report. The single page has none.
func (s site) ReportLink(id int64) string {
	if s.Single {
		return ""
	}
	return s.link("report", fmt.Sprint(id))
}

// Action returns where a form is sent, so that the answer can keep the visitor's choices.
func (s site) Action(path string) string { return s.Root + path + withChanges(s.Form) }
