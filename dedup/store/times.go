package store

import (
	"encoding/binary"
	"maps"
	"math"
	"slices"
	"strings"
	"time"
)

// times are when each report of a bucket was seen, by where it came from. They lie in one row of
// ksplat_times, so any filter is answered without reading a row for each report.
//
// A key is a report's kernel, host, kind and labels, with a NUL between them. A value is a varint for
// each report: twice its time in seconds, plus 1 for a consequence. In the row, each key and each
// value has its length before it.
type times map[string][]byte

func (t times) add(r *counted) {
	key := strings.Join([]string{r.kernel, r.host, r.kind, r.labels}, "\x00")
	t[key] = binary.AppendVarint(t[key], r.seen*2+int64(1-r.counts().incidents))
}

// addedTo returns a row's data with these times.
func (t times) addedTo(row []byte) (data []byte, err error) {
	err = eachOrigin(row, func(key, value []byte) { t[string(key)] = slices.Concat(value, t[string(key)]) })
	for _, key := range slices.Sorted(maps.Keys(t)) {
		data = append(binary.AppendUvarint(data, uint64(len(key))), key...)
		data = append(binary.AppendUvarint(data, uint64(len(t[key]))), t[key]...)
	}
	return data, err
}

func eachOrigin(row []byte, visit func(key, value []byte)) error {
	for len(row) > 0 {
		var pair [2][]byte
		for i := range pair {
			length, size := binary.Uvarint(row)
			if size <= 0 || length > uint64(len(row)-size) {
				return errNeedsRebuild
			}
			pair[i], row = row[size:size+int(length)], row[size+int(length):]
		}
		visit(pair[0], pair[1])
	}
	return nil
}

// addTimes adds reports to the rows of their buckets.
func addTimes(t *tx, reports []counted) error {
	gains := map[string]times{}
	for i := range reports {
		r := &reports[i]
		if gains[r.bucket] == nil {
			gains[r.bucket] = times{}
		}
		gains[r.bucket].add(r)
	}
	ids := slices.Sorted(maps.Keys(gains))
	rows := make([][][]byte, len(ids))
	for i, id := range ids {
		gather(t, &rows[i], oneColumn[[]byte], selectTimes, id)
	}
	if err := t.flush(); err != nil {
		return err
	}
	for i, id := range ids {
		data, err := gains[id].addedTo(slices.Concat(rows[i]...))
		if err != nil {
			return err
		}
		t.exec(`INSERT INTO ksplat_times (bucket, times) VALUES ($1, $2)
			ON CONFLICT (bucket) DO UPDATE SET times = excluded.times`, id, data)
	}
	return nil
}

const selectTimes = `SELECT times FROM ksplat_times WHERE bucket = $1`

// sieve applies a filter to rows of ksplat_times.
type sieve struct {
	filter
	since, until int64
	// passing remembers the keys that were tested.
	passing map[string]bool
}

func (f filter) sieve() *sieve {
	s := &sieve{f, math.MinInt64, math.MaxInt64, map[string]bool{}}
	if !f.since.IsZero() {
		s.since = f.since.Unix()
	}
	if !f.until.IsZero() {
		s.until = f.until.Unix()
	}
	return s
}

func (s *sieve) passes(key []byte) bool {
	passes, tested := s.passing[string(key)]
	if tested {
		return passes
	}
	var origin [4]string
	copy(origin[:], strings.Split(string(key), "\x00"))
	var has []facetKey
	r := counted{kernel: origin[0], host: origin[1], kind: origin[2], labels: origin[3]}
	r.eachFacet(func(facet Facet, value string) { has = append(has, facetKey{facet: facet, value: value}) })
	passes = !slices.ContainsFunc(s.facets(), func(wanted facetKey) bool { return !slices.Contains(has, wanted) })
	s.passing[string(key)] = passes
	return passes
}

// each visits the reports of a row that pass.
func (s *sieve) each(row []byte, visit func(counts)) error {
	return eachOrigin(row, func(key, value []byte) {
		if !s.passes(key) {
			return
		}
		for number, size := binary.Varint(value); size > 0; number, size = binary.Varint(value) {
			if seen := number >> 1; seen >= s.since && seen < s.until {
				visit(counts{1, 1 - int(number&1), seen, seen})
			}
			value = value[size:]
		}
	})
}

// eachTime visits the reports of a bucket that pass its filter.
func (v *Snapshot) eachTime(bucket Bucket, visit func(counts)) error {
	rows, err := v.cache.times.get(v, bucket, func(t *tx, b Bucket, into *[][]byte) {
		gather(t, into, oneColumn[[]byte], selectTimes, b.ID)
	})
	if err != nil {
		return err
	}
	return v.store.failure(bucket.filter.sieve().each(slices.Concat(rows...), visit))
}

// Filtered returns a bucket as a query's filters on reports leave it. Its Count may be 0.
func (v *Snapshot) Filtered(bucket Bucket, q Query) (Bucket, error) {
	if bucket.filter == q.filter() {
		return bucket, nil
	}
	bucket.filter = q.filter()
	var sum counts
	err := v.eachTime(bucket, sum.add)
	if bucket.setCounts(sum); sum.reports == 0 {
		bucket.FirstSeen, bucket.LastSeen = time.Time{}, time.Time{}
	}
	return bucket, err
}

// Interval is how many reports a bucket got in one minute, hour or day.
type Interval struct {
	Start time.Time
	Count int
}

// Timeline returns the intervals in which a bucket got reports, in order. They are minutes
// if its reports span up to 8 hours, hours if up to 12 days, and else days in UTC.
func (v *Snapshot) Timeline(bucket Bucket) (timeline []Interval, err error) {
	const day = 24 * time.Hour
	step := day
	if span := bucket.LastSeen.Sub(bucket.FirstSeen); span <= 8*time.Hour {
		step = time.Minute
	} else if span <= 12*day {
		step = time.Hour
	}
	byStart := map[int64]int{}
	err = v.eachTime(bucket, func(c counts) { byStart[time.Unix(c.firstSeen, 0).Truncate(step).Unix()]++ })
	for _, start := range slices.Sorted(maps.Keys(byStart)) {
		timeline = append(timeline, Interval{time.Unix(start, 0).UTC(), byStart[start]})
	}
	return timeline, err
}
