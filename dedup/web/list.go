package web

import (
	"maps"
	"net/url"
	"strconv"

	"github.com/ksplat/ksplat/dedup/store"
)

// list is the table of buckets, with the form that selects them.
type list struct {
	site
	Rows             []row
	Buckets, Reports int
	Kernels          []string
	// Pending counts the stored reports that are in no bucket yet.
	Pending int

	// Form holds the choices that led to a served page.
	Form           url.Values
	Page, Pages    int
	Previous, Next string
	// Detailed is how many buckets the single page has details of, if not all.
	Detailed int
}

type row struct {
	store.Bucket
	// Words and Kernels are what the single page searches and filters by, one a line.
	Words, Kernels string
}

// choice is an option of a select element.
type choice struct{ Value, Label string }

// States are the options of the state filter.
func (list) States() []choice {
	return []choice{
		{"", "Any state"}, {"open", "Open"}, {"reopened", "Reopened"}, {"fixed", "Fixed"}, {"ignored", "Ignored"},
	}
}

// Orders are the ways to sort.
func (list) Orders() []choice {
	return []choice{
		{string(store.OrderCount), "Most reports"}, {string(store.OrderLastSeen), "Last seen"},
		{string(store.OrderFirstSeen), "Newest bug"}, {string(store.OrderTitle), "Title"},
	}
}

// PageSize tells the single page's script how many rows to show.
func (list) PageSize() int { return pageSize }

// listPage returns the page of the list that a submitted form asks for.
func listPage(s site, snapshot *store.Snapshot, form url.Values) (l list, err error) {
	l = list{site: s, Form: form}
	query := store.Query{Search: form.Get("q"), Kernel: form.Get("kernel"), Limit: pageSize}
	query.Order = store.Order(form.Get("sort"))
	if state := form.Get("state"); state == "reopened" {
		query.Reopened = true
	} else {
		query.State = store.State(state)
	}
	if l.Buckets, l.Reports, err = snapshot.Count(query); err != nil {
		return l, err
	}
	l.Pages = max(1, (l.Buckets+pageSize-1)/pageSize)
	asked, _ := strconv.Atoi(form.Get("page")) // anything else means the first
	l.Page = min(max(asked, 1), l.Pages)
	linkTo := func(page int) string {
		if page < 1 || page > l.Pages {
			return ""
		}
		values := maps.Clone(form)
		values.Set("page", strconv.Itoa(page))
		return "?" + values.Encode()
	}
	l.Previous, l.Next = linkTo(l.Page-1), linkTo(l.Page+1)

	query.Offset = (l.Page - 1) * pageSize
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
	l.Kernels, err = snapshot.Kernels()
	return l, err
}
