package web

import (
	"slices"

	"github.com/ksplat/ksplat/dedup/store"
)

// maxOptions is the most values that a filter offers in a menu. One with more is typed in.
const maxOptions = 500

// list is the table of buckets, with the form that selects them.
type list struct {
	site
	store.Totals
	Rows  []row
	Menus []menu
	Pager pager
	// Pending counts the stored reports that are in no bucket yet.
	Pending int
	// File is set for the single page.
	File *fileFacts
}

type row struct {
	store.Bucket
	// Words and Groups are what the single page searches and filters by.
	Words, Groups string
}

// menu is a select element, or a text field if it has no options.
type menu struct {
	Name, Label, Chosen string
	Options             []option
}

type option struct{ Value, Label string }

// addMenus takes the values that each of the facets has.
func (l *list) addMenus(values map[store.Facet][]string) {
	add := func(name, label string, options ...option) {
		l.Menus = append(l.Menus, menu{name, label, l.Form.Get(name), options})
	}
	if l.HasStates {
		add("state", "State", option{"", "Any"}, option{"open", "Open"}, option{"reopened", "Reopened"},
			option{"quiet", "Quiet"}, option{"fixed", "Fixed"}, option{"ignored", "Ignored"})
	}
	add("severity", "Severity", option{"", "Any"}, option{"bug", "Bugs"}, option{"notice", "Notices"})
	for _, facet := range facets {
		chosen := l.Form.Get(string(facet))
		if len(values[facet]) > 0 || chosen != "" {
			add(string(facet), string(facet), facetOptions(facet, values[facet], chosen)...)
		}
	}
	add("sort", "Sort by",
		option{string(store.OrderCount), "Incidents"}, option{string(store.OrderLastSeen), "Last seen"},
		option{string(store.OrderFirstSeen), "Newest bug"}, option{string(store.OrderTitle), "Title"})
}

func facetOptions(facet store.Facet, values []string, chosen string) []option {
	if len(values) > maxOptions {
		return nil
	}
	options := []option{{"", "Any"}}
	for _, value := range values {
		options = append(options, option{value, value})
	}
	if facet == store.FacetKernel {
		slices.Reverse(options[1:]) // the newest first
	}
	if chosen != "" && !slices.Contains(values, chosen) {
		options = append(options, option{chosen, chosen})
	}
	return options
}

func facetValues(snapshot *store.Snapshot, limit int) (values map[store.Facet][]string, err error) {
	values = map[store.Facet][]string{}
	for _, facet := range facets {
		if values[facet], err = snapshot.SomeValues(facet, limit); err != nil {
			return nil, err
		}
	}
	return values, nil
}

// listPage returns the page of the list that the visitor's choices ask for.
func listPage(s site, snapshot *store.Snapshot) (list, error) {
	l := list{site: s}
	query, err := parseQuery(s.Form)
	if err != nil {
		return l, err
	}
	if l.Totals, err = snapshot.Totals(query); err != nil {
		return l, err
	}
	l.Pager = newPager(s.Form.Get("page"), l.Buckets, func(page string) string { return s.link("page", page) })
	query.Offset, query.Limit = l.Pager.offset(), pageSize
	buckets, err := snapshot.Buckets(query)
	if err != nil {
		return l, err
	}
	for _, bucket := range buckets {
		l.Rows = append(l.Rows, row{Bucket: bucket})
	}
	if l.Pending, err = snapshot.Pending(); err != nil {
		return l, err
	}
	values, err := facetValues(snapshot, maxOptions+1)
	l.addMenus(values)
	return l, err
}
