package store

import "slices"

const (
	// bucketsAhead and reportsAhead bound what is read before it is asked for.
	bucketsAhead = 500
	reportsAhead = 50_000
)

// snapshotCache lets a caller go through a list of buckets one by one, without a round trip for each.
type snapshotCache struct {
	// listed is the latest list, and index has each bucket's place in it.
	listed []Bucket
	index  map[string]int
	// found are buckets without a filter, by id.
	found map[string]Bucket
	// selected is the latest query that had to go through reports or words.
	selected *selection
	// latest is the time of the latest report, once it is known.
	latest int64

	aliases     readAhead[string]
	words       readAhead[string]
	notes       readAhead[Note]
	shares      readAhead[Share]
	occurrences readAhead[Occurrence]
	times       readAhead[[]byte]
	// pages all have the offset and the limit in page.
	pages readAhead[Occurrence]
	page  [2]int
	best  readAhead[record]
}

func (c *snapshotCache) list(buckets []Bucket) {
	c.listed, c.index = slices.Clone(buckets), make(map[string]int, len(buckets))
	for i, b := range buckets {
		c.index[b.ID] = i
	}
}

// following returns a bucket, and those after it in the latest list.
func (c *snapshotCache) following(bucket Bucket) []Bucket {
	at, listed := c.index[bucket.ID]
	if !listed || c.listed[at].filter != bucket.filter {
		return []Bucket{bucket}
	}
	end, reports := at+1, bucket.Count
	for ; end < min(len(c.listed), at+bucketsAhead) && reports+c.listed[end].Count <= reportsAhead; end++ {
		reports += c.listed[end].Count
	}
	return c.listed[at:end]
}

type filteredID struct {
	id     string
	filter filter
}

// readAhead holds one kind of row for some buckets.
type readAhead[T any] map[filteredID]*[]T

// get returns a bucket's rows, which belong to the caller. query queues the query for one bucket.
func (r *readAhead[T]) get(v *Snapshot, bucket Bucket, query func(*tx, Bucket, *[]T)) ([]T, error) {
	key := filteredID{bucket.ID, bucket.filter}
	if (*r)[key] == nil {
		buckets := []Bucket{bucket}
		if _, remote := v.tx.session.(pipeline); remote {
			buckets = v.cache.following(bucket)
		}
		*r = readAhead[T]{}
		for _, b := range buckets {
			rows := new([]T)
			(*r)[filteredID{b.ID, b.filter}] = rows
			query(v.tx, b, rows)
		}
	}
	err := v.tx.flush()
	return slices.Clone(*(*r)[key]), v.store.failure(err)
}
