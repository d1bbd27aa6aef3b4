package store

import (
	"cmp"
	"slices"

	"github.com/ksplat/ksplat/dedup"
	"github.com/ksplat/ksplat/parser"
)

// Match is what a store knows of a report's bug.
type Match struct {
	// Known says that the report would go into a bucket that the store has. That is Bucket.
	Known  bool
	Bucket Bucket
	// Reopens says that the bucket is fixed, and that the report is newer than the fix.
	Reopens bool
}

// Lookup says where reports would go, by the store's rules and corrections, and changes nothing.
// The reports of a log must come together and in its order. Lookup decides again what they follow.
func (v *Snapshot) Lookup(reports []*parser.Report) ([]Match, error) {
	corrections, err := loadCorrections(v.tx)
	if err != nil {
		return nil, v.store.failure(err)
	}
	c := newComponent(v.tx, v.store.engine, corrections)
	signer := newLogSigner(rulesOf(corrections), dedup.ByBug)
	signatures := make([]signature, len(reports))
	for i, report := range reports {
		signatures[i] = signer.sign(report)
		c.addSignatures(signatures[i].id)
		c.addConnected(signatures[i])
	}
	if err := c.load(); err != nil {
		return nil, v.store.failure(err)
	}
	old, err := c.oldBuckets()
	if err != nil {
		return nil, v.store.failure(err)
	}
	members := slices.DeleteFunc(c.members, func(m member) bool { return !bool(m.used) })
	stored := map[int64]bool{}
	for _, m := range members {
		stored[m.id] = true
	}
	for _, s := range signatures {
		if !stored[s.id] {
			stored[s.id] = true
			members = append(members, member{signature: s})
		}
	}
	bucketOf := map[int64]*bucketRow{}
	for _, p := range cluster(members, corrections) {
		found := p.predecessor(old)
		for _, m := range p.members {
			bucketOf[m.id] = found
		}
	}
	matches := make([]Match, len(reports))
	var fixes fixJudge
	for i, s := range signatures {
		if b := bucketOf[s.id]; b != nil {
			reopens := b.state == StateFixed && !fixes.coversReport(b.parsedFix(), reports[i])
			matches[i] = Match{true, b.bucket(), reopens}
		}
	}
	return matches, nil
}

// predecessor returns the stored bucket that a part comes from. Of several it takes a fixed one,
// since the report may show that to be back.
func (p *part) predecessor(old map[string]*bucketRow) *bucketRow {
	byState := map[State]*bucketRow{}
	for _, m := range p.members {
		if b := old[m.bucket]; b != nil && byState[b.state] == nil {
			byState[b.state] = b
		}
	}
	return cmp.Or(byState[StateFixed], byState[StateOpen], byState[StateIgnored])
}
