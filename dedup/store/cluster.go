package store

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/ksplat/ksplat/dedup"
)

// part is a bucket to be.
type part struct {
	id, title, reason string
	// members have the most telling one first.
	members []*member
	// byHand is what people's corrections add to the reason.
	byHand string
}

// partition is signatures in their parts.
type partition struct {
	parts       []*part
	bySignature map[int64]*part
}

// cluster groups signatures by the rules, and then replays people's merges and splits in the order
// in which they were made. The parts are sorted by id.
func cluster(members []member, corrections []correction) []*part {
	all := make([]*member, len(members))
	for i := range members {
		all[i] = &members[i]
	}
	slices.SortFunc(all, func(a, b *member) int { return cmp.Compare(a.id, b.id) })
	p := partition{parts: clusterByRules(all), bySignature: map[int64]*part{}}
	for _, made := range p.parts {
		p.assign(made, made.members)
	}
	for _, c := range corrections {
		switch c.Kind {
		case CorrectionMerge:
			p.merge(c)
		case CorrectionSplit:
			p.split(c)
		}
	}
	p.parts = slices.DeleteFunc(p.parts, func(made *part) bool { return len(made.members) == 0 })
	for _, made := range p.parts {
		made.reason += made.byHand
	}
	slices.SortFunc(p.parts, func(a, b *part) int { return cmp.Compare(a.id, b.id) })
	return p.parts
}

func clusterByRules(members []*member) (parts []*part) {
	signatures := make([]dedup.Signature, len(members))
	for i, m := range members {
		signatures[i] = m.Signature
	}
	for _, bucket := range dedup.Cluster(signatures) {
		made := &part{id: bucket.ID, title: bucket.Title, reason: bucket.Reason}
		for _, i := range bucket.Members {
			made.members = append(made.members, members[i])
		}
		parts = append(parts, made)
	}
	return parts
}

func (p *partition) assign(to *part, members []*member) {
	for _, m := range members {
		p.bySignature[m.id] = to
	}
}

// merge puts the parts of the other pins into that of the first, which keeps its id and its title.
func (p *partition) merge(c correction) {
	var into *part
	merged := false
	for _, pin := range c.pins {
		from := p.bySignature[pin.signature]
		if into = cmp.Or(into, from); from == nil || from == into {
			continue
		}
		p.assign(into, from.members)
		into.members, from.members = append(into.members, from.members...), nil
		into.byHand += from.byHand
		merged = true
	}
	if merged {
		into.byHand += c.phrase("merged by hand")
	}
}

// split takes all that looks like one of the pins out of its part, and into a new one.
func (p *partition) split(c correction) {
	shapes := map[int64]bool{}
	var sources []*part
	for _, pin := range c.pins {
		if from := p.bySignature[pin.signature]; from != nil {
			shapes[pin.shape], sources = true, append(sources, from)
		}
	}
	if len(sources) == 0 {
		return
	}
	made := &part{id: c.splitID(), byHand: c.phrase("split off by hand")}
	for _, from := range sources {
		var rest []*member
		for _, m := range from.members {
			if shapes[m.shape] {
				made.members = append(made.members, m)
			} else {
				rest = append(rest, m)
			}
		}
		if len(rest) < len(from.members) {
			from.members, from.byHand = rest, from.byHand+c.phrase("some reports were split off by hand")
			from.describe()
		}
	}
	made.describe()
	p.assign(made, made.members)
	p.parts = append(p.parts, made)
}

// describe takes the title and the reason from what the rules say of the part's best member.
func (p *part) describe() {
	if len(p.members) == 0 {
		return
	}
	for _, alone := range clusterByRules(p.members) {
		if slices.Contains(alone.members, p.members[0]) {
			p.title, p.reason = alone.title, alone.reason
		}
	}
}

// splitID is the id of the bucket that a split makes. No rule can change it.
func (c correction) splitID() string {
	return fmt.Sprintf("%016x", uint64(hash64(fmt.Append(nil, "split ", c.ID, c.Reports))))[:idLength]
}

func (c correction) phrase(what string) string {
	if c.Why == "" {
		return fmt.Sprintf("; %s (correction %d)", what, c.ID)
	}
	return fmt.Sprintf("; %s (correction %d: %s)", what, c.ID, c.Why)
}
