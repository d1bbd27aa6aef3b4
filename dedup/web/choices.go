package web

import (
	"fmt"
	"maps"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/ksplat/ksplat/dedup/store"
	"github.com/ksplat/ksplat/parser"
)

const (
	// pageSize is the number of buckets or reports on a page, and maxPageSize the most that the API gives.
	pageSize    = 50
	maxPageSize = 1000
)

var (
	// facets are the filters that have a list of values. Each one's name is its parameter.
	facets = []store.Facet{store.FacetKernel, store.FacetHost, store.FacetKind, store.FacetLabel}
	// reportFilters are the parameters that choose reports, and listParameters all that choose a page of the list.
	reportFilters  = []string{"kernel", "host", "kind", "label", "since", "until"}
	listParameters = append([]string{"q", "state", "severity", "sort", "page"}, reportFilters...)
)

// listChoices returns those of a request's parameters that choose a page of the list.
func listChoices(r *http.Request) url.Values {
	form := r.URL.Query()
	maps.DeleteFunc(form, func(name string, values []string) bool {
		return !slices.Contains(listParameters, name) || strings.Join(values, "") == ""
	})
	if form.Has("label") {
		form.Set("label", strings.Join(form["label"], ","))
	}
	return form
}

// withChanges returns "?" and a form's parameters, or nothing. See [site.link] for the changes.
func withChanges(form url.Values, changes ...string) string {
	changed := url.Values{}
	maps.Copy(changed, form)
	for change := range slices.Chunk(changes, 2) {
		if changed.Set(change[0], change[1]); change[1] == "" {
			changed.Del(change[0])
		}
	}
	if len(changed) == 0 {
		return ""
	}
	return "?" + changed.Encode()
}

// parseQuery returns what the choices select, on all pages.
func parseQuery(form url.Values) (store.Query, error) {
	q := store.Query{
		Search: form.Get("q"), Severity: parser.Severity(form.Get("severity")), Order: store.Order(form.Get("sort")),
		Kernel: form.Get("kernel"), Host: form.Get("host"), Kind: form.Get("kind"), Label: form.Get("label"),
	}
	if q.Severity != "" && q.Severity != parser.SeverityBug && q.Severity != parser.SeverityNotice {
		return q, refuse(http.StatusBadRequest, "%q is not a severity: use bug or notice", q.Severity)
	}
	for name, into := range map[string]*time.Time{"since": &q.Since, "until": &q.Until} {
		if text := strings.TrimSpace(form.Get(name)); text != "" {
			var err error
			if *into, err = store.ParseTime(text, time.Now()); err != nil {
				return q, fmt.Errorf("%s: %w", name, err)
			}
		}
	}
	err := q.SelectState(form.Get("state"))
	return q, err
}

// describe says in words what a query selects.
func describe(q store.Query) string {
	var parts []string
	add := func(name, value string) {
		if value != "" {
			parts = append(parts, name+" "+value)
		}
	}
	if q.Search != "" {
		add("search", strconv.Quote(q.Search))
	}
	state := string(q.State)
	if q.Reopened {
		state = "reopened"
	} else if q.Quiet {
		state = "quiet"
	}
	add("state", state)
	add("severity", string(q.Severity))
	return strings.Join(append(parts, describeFilters(q)...), ", ")
}

// describeFilters names each thing that a query asks of reports.
func describeFilters(q store.Query) (parts []string) {
	for i, value := range []string{q.Kernel, q.Host, q.Kind, q.Label} {
		if value != "" {
			parts = append(parts, string(facets[i])+" "+value)
		}
	}
	const layout = "2006-01-02 15:04 UTC"
	if !q.Since.IsZero() {
		parts = append(parts, "since "+q.Since.UTC().Format(layout))
	}
	if !q.Until.IsZero() {
		parts = append(parts, "before "+q.Until.UTC().Format(layout))
	}
	return parts
}

// pager is a place among the pages of a table.
type pager struct {
	Page, Pages    int
	Previous, Next string
}

// newPager takes the nearest page to the one asked for. linkTo gives the address of a page.
func newPager(asked string, rows int, linkTo func(page string) string) pager {
	p := pager{Pages: max(1, (rows+pageSize-1)/pageSize)}
	number, _ := strconv.Atoi(asked) // anything else means the first
	p.Page = min(max(number, 1), p.Pages)
	// A browser gives the focus to what the fragment names, so the same key turns the next page too.
	if p.Page > 1 {
		p.Previous = linkTo(strconv.Itoa(p.Page-1)) + "#previous"
	}
	if p.Page < p.Pages {
		p.Next = linkTo(strconv.Itoa(p.Page+1)) + "#next"
	}
	return p
}

func (p pager) offset() int { return (p.Page - 1) * pageSize }
