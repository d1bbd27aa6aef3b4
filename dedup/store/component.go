package store

import (
	"fmt"
	"maps"
	"slices"
)

// member is a stored signature, with its place among the buckets.
type member struct {
	signature
	// bucket is where it was so far. It is empty for a new signature.
	bucket string
	// used says that a report still has the signature.
	used flag
}

const selectMembers = `SELECT s.id, s.facts, s.shape, m.bucket,
	EXISTS (SELECT 1 FROM ksplat_reports r WHERE r.signature = s.id)
	FROM ksplat_signatures s JOIN ksplat_members m ON m.signature = s.id`

func (m *member) fields() []any { return []any{&m.id, &m.facts, &m.shape, &m.bucket, &m.used} }

func (m *member) parse() error {
	if err := m.UnmarshalJSON([]byte(m.facts)); err != nil {
		return fmt.Errorf("the stored signature %d is damaged (%w): rebuild the store", m.id, err)
	}
	return nil
}

// component collects the signatures that can affect each other's buckets: those connected
// by shared keys, by a bucket that they are in, or by a person's merge.
type component struct {
	tx      *tx
	engine  engine
	merges  []correction
	members []member

	// Each set has all that was ever asked for, and each list what is still to be looked up.
	signatures, keys         map[int64]bool
	buckets                  map[string]bool
	nextSignatures, nextKeys []int64
	nextBuckets              []string
}

func newComponent(t *tx, e engine, corrections []correction) *component {
	return &component{
		tx: t, engine: e, merges: corrections,
		signatures: map[int64]bool{}, keys: map[int64]bool{}, buckets: map[string]bool{"": true},
	}
}

// unseen appends the values that are not in a set, and adds them to it.
func unseen[T comparable](list []T, set map[T]bool, values ...T) []T {
	for _, value := range values {
		if !set[value] {
			set[value] = true
			list = append(list, value)
		}
	}
	return list
}

func (c *component) addSignatures(ids ...int64) {
	c.nextSignatures = unseen(c.nextSignatures, c.signatures, ids...)
}

func (c *component) addConnected(s signature) {
	_, keys := s.keys()
	c.nextKeys = unseen(c.nextKeys, c.keys, keys...)
}

func (c *component) addBuckets(ids ...string) {
	c.nextBuckets = unseen(c.nextBuckets, c.buckets, ids...)
}

// load reads all that is connected to what was added.
func (c *component) load() error {
	for len(c.nextSignatures)+len(c.nextKeys)+len(c.nextBuckets) > 0 {
		var found []int64
		among, arg := c.engine.among(c.nextKeys)
		gather(c.tx, &found, oneColumn[int64], `SELECT DISTINCT signature FROM ksplat_keys WHERE hash `+among, arg)
		for _, id := range c.nextBuckets {
			gather(c.tx, &found, oneColumn[int64], `SELECT signature FROM ksplat_members WHERE bucket = $1`, id)
		}
		if err := c.tx.flush(); err != nil {
			return err
		}
		c.addSignatures(found...)
		among, arg = c.engine.among(c.nextSignatures)
		c.nextSignatures, c.nextKeys, c.nextBuckets = nil, nil, nil
		members, err := collect(c.tx, (*member).fields, selectMembers+` WHERE s.id `+among, arg)
		if err == nil {
			err = c.take(members)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (c *component) take(members []member) error {
	for _, m := range members {
		if err := m.parse(); err != nil {
			return err
		}
		c.members = append(c.members, m)
		c.addConnected(m.signature)
		c.addBuckets(m.bucket)
	}
	for _, merge := range c.merges {
		if slices.ContainsFunc(merge.pins, func(p pin) bool { return c.signatures[p.signature] }) {
			for _, p := range merge.pins {
				c.addSignatures(p.signature)
			}
		}
	}
	return nil
}

// loadAll reads every signature. Those that no report has may be of older rules, and are not parsed.
func (c *component) loadAll() (err error) {
	if c.members, err = collect(c.tx, (*member).fields, selectMembers); err != nil {
		return err
	}
	for i := range c.members {
		if m := &c.members[i]; m.used {
			if err := m.parse(); err != nil {
				return err
			}
		}
	}
	ids, err := collect(c.tx, oneColumn[string], `SELECT id FROM ksplat_buckets`)
	c.addBuckets(ids...)
	return err
}

func (c *component) oldBuckets() (map[string]*bucketRow, error) {
	return loadBuckets(c.tx, slices.Sorted(maps.Keys(c.buckets)))
}
