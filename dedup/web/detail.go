package web

import (
	"slices"
	"strings"

	"github.com/ksplat/ksplat/dedup/internal/summary"
	"github.com/ksplat/ksplat/dedup/store"
)

// maxShares is the most lines of a card that counts reports. The card says how many more there are.
const maxShares = 300

// detail is the page of one bucket.
type detail struct {
	site
	summary.Summary
	Plot  plot
	Cards []card
	Shown shownReport

	// Unlisted counts the reports that the single page leaves out.
	Unlisted int

	// The fields below are those of a served page.
	Pager       pager
	Corrections []store.Correction
	// Filters says which reports count, if not all. Unfiltered is then the link to all, and Total their number.
	Filters, Unfiltered string
	Total               int
}

// card counts a bucket's reports by something.
type card struct {
	Heading string
	Wide    bool
	Lines   []cardLine
	// Total counts the values, and More those that have no line.
	Total, More int
}

type cardLine struct {
	Count      int
	Name, Link string
}

// newDetail lists a page of the bucket's reports.
func newDetail(s site, source summary.Source, bucket store.Bucket, offset, limit int) (detail, error) {
	all, err := summary.OfPage(source, bucket, offset, limit)
	if err != nil {
		return detail{}, err
	}
	timeline, err := source.Timeline(bucket)
	d := detail{site: s, Summary: all, Plot: newPlot(timeline), Shown: showReport(shortened(all.Best))}

	firsts, consequences := splitTitles(all.Titles)
	slices.Reverse(all.Kernels)
	d.addCard("Titles", store.FacetTitle, firsts)
	d.addCard("Followed by", store.FacetTitle, consequences)
	d.addCard("Kernels", store.FacetKernel, all.Kernels)
	d.addCard("Hosts", store.FacetHost, all.Hosts)
	d.addCard("Labels", store.FacetLabel, all.Labels)
	return d, err
}

// splitTitles counts the titles of first reports apart from those of their consequences.
func splitTitles(titles []summary.Share) (firsts, consequences []summary.Share) {
	for _, title := range titles {
		if title.Incidents > 0 {
			firsts = append(firsts, summary.Share{Name: title.Name, Count: title.Incidents})
		}
		if title.Count > title.Incidents {
			consequences = append(consequences, summary.Share{Name: title.Name, Count: title.Count - title.Incidents})
		}
	}
	byCount := func(a, b summary.Share) int { return b.Count - a.Count }
	slices.SortStableFunc(firsts, byCount)
	slices.SortStableFunc(consequences, byCount)
	return firsts, consequences
}

func (d *detail) addCard(heading string, facet store.Facet, shares []summary.Share) {
	if len(shares) == 0 {
		return
	}
	c := card{Heading: heading, Wide: facet == store.FacetTitle, Total: len(shares), More: max(len(shares)-maxShares, 0)}
	for _, share := range shares[:len(shares)-c.More] {
		line := cardLine{Count: share.Count, Name: share.Name}
		if !d.Single && facet != store.FacetTitle && share.Name != "unknown" {
			line.Link = d.link("bucket", d.ID, string(facet), share.Name, "page", "") + "#reports"
		}
		c.Lines = append(c.Lines, line)
	}
	d.Cards = append(d.Cards, c)
}

// Back returns the link to the list, with the focus on this bucket.
func (d detail) Back() string {
	if d.Single {
		return d.Home()
	}
	return d.Home() + "#at" + d.ID
}

// Login returns the link to the form for signing in, which leads back to this bucket.
func (d detail) Login() string { return d.Root + "login" + withChanges(d.Form, "bucket", d.ID) }

// bucketPage returns a served bucket, with the reports that pass the visitor's filters.
func bucketPage(s site, snapshot *store.Snapshot, id, page string) (detail, error) {
	query, err := parseQuery(s.Form)
	if err != nil {
		return detail{}, err
	}
	whole, err := snapshot.Find(id)
	if err != nil {
		return detail{}, err
	}
	bucket, err := snapshot.Filtered(whole, query)
	if err != nil {
		return detail{}, err
	}
	p := newPager(page, bucket.Count, func(page string) string { return s.link("bucket", bucket.ID, "reports", page) })
	d, err := newDetail(s, snapshot, bucket, p.offset(), pageSize)
	if err != nil {
		return d, err
	}
	d.Pager, d.Total, d.Filters = p, whole.Count, strings.Join(describeFilters(query), ", ")
	changes := []string{"bucket", bucket.ID, "page", ""}
	for _, name := range reportFilters {
		changes = append(changes, name, "")
	}
	d.Unfiltered = s.link(changes...) + "#reports"
	d.Corrections, err = correctionsOf(snapshot, d.Summary)
	return d, err
}

// correctionsOf returns the merges and splits that have made a bucket.
func correctionsOf(snapshot *store.Snapshot, bucket summary.Summary) ([]store.Correction, error) {
	all, err := snapshot.Corrections()
	isThis := func(id string) bool { return id == bucket.ID || slices.Contains(bucket.Aliases, id) }
	return slices.DeleteFunc(all, func(c store.Correction) bool { return !slices.ContainsFunc(c.Buckets, isThis) }), err
}
