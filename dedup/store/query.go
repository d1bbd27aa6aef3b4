package store

import (
	"math"
	"strconv"
	"strings"
)

// Order is a way to sort buckets.
type Order string

// The orders. Any other value means OrderCount.
const (
	// OrderCount puts the largest bucket first.
	OrderCount Order = "count"
	// OrderLastSeen and OrderFirstSeen put the most recent first.
	OrderLastSeen  Order = "last"
	OrderFirstSeen Order = "first"
	OrderTitle     Order = "title"
)

// Query selects buckets. The zero value selects all, the largest first.
type Query struct {
	// Search is words that must all be in a bucket's id, title or reason, or in
	// the title of one of its reports. Case does not matter.
	Search string
	// State, Reopened and Kernel narrow the selection, if set.
	State    State
	Reopened bool
	Kernel   string

	Order Order
	// Offset and Limit pick a page. A Limit of zero is none.
	Offset, Limit int
}

// maxSearchWords bounds the cost of a search. Later words are ignored.
const maxSearchWords = 16

// where returns the query's condition on ksplat_buckets, and the condition's arguments.
func (q Query) where() (string, []any) {
	const withReport = `id IN (SELECT m.bucket FROM ksplat_reports r
		JOIN ksplat_members m ON m.signature = r.signature WHERE `
	conditions, args := []string{"1 = 1"}, []any(nil)
	require := func(condition, value string) {
		args = append(args, columnText(value))
		conditions = append(conditions, strings.ReplaceAll(condition, "?", "$"+strconv.Itoa(len(args))))
	}
	words := strings.Fields(columnText(q.Search))
	literal := strings.NewReplacer("!", "!!", "%", "!%", "_", "!_")
	for _, word := range words[:min(len(words), maxSearchWords)] {
		require(`(lower(id || ' ' || title || ' ' || reason) LIKE lower(?) ESCAPE '!'
			OR id IN (SELECT bucket FROM ksplat_aliases a WHERE a.id LIKE lower(?) ESCAPE '!')
			OR `+withReport+`lower(r.title) LIKE lower(?) ESCAPE '!'))`, "%"+literal.Replace(word)+"%")
	}
	if q.State != "" {
		require(`state = ?`, string(q.State))
	}
	if q.Kernel != "" {
		require(withReport+`r.kernel = ?)`, q.Kernel)
	}
	if q.Reopened {
		conditions = append(conditions, `reopened > 0`)
	}
	return strings.Join(conditions, " AND "), args
}

func (o Order) clause() string {
	switch o {
	case OrderLastSeen:
		return "last_seen DESC"
	case OrderFirstSeen:
		return "first_seen DESC"
	case OrderTitle:
		return "lower(title)"
	}
	return "reports DESC"
}

// Buckets returns the buckets that a query selects.
func (v *Snapshot) Buckets(q Query) ([]Bucket, error) {
	where, args := q.where()
	if q.Limit <= 0 {
		q.Limit = math.MaxInt32
	}
	rows, err := collect(v.tx, (*bucketRow).fields, `SELECT `+bucketColumns+` FROM ksplat_buckets WHERE `+where+
		` ORDER BY `+q.Order.clause()+`, id LIMIT `+strconv.Itoa(q.Limit)+` OFFSET `+strconv.Itoa(max(q.Offset, 0)), args...)
	buckets := make([]Bucket, len(rows))
	for i := 0; i < len(rows) && err == nil; i++ {
		buckets[i], err = rows[i].bucket()
	}
	return buckets, v.store.failure(err)
}

// Count returns how many buckets a query selects on all its pages, and how many reports they hold.
func (v *Snapshot) Count(q Query) (buckets, reports int, err error) {
	where, args := q.where()
	err = v.tx.one(`SELECT count(*), CAST(coalesce(sum(reports), 0) AS BIGINT) FROM ksplat_buckets WHERE `+where,
		args, &buckets, &reports)
	return buckets, reports, v.store.failure(err)
}

// Kernels returns the kernel releases that reports came from.
func (v *Snapshot) Kernels() ([]string, error) {
	kernels, err := collect(v.tx, oneColumn[string],
		`SELECT DISTINCT kernel FROM ksplat_reports WHERE kernel <> '' ORDER BY kernel`)
	return kernels, v.store.failure(err)
}
