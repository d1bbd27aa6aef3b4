package store

import (
	"maps"
	"slices"
	"strings"

	"github.com/ksplat/ksplat/dedup"
	"github.com/ksplat/ksplat/parser"
)

// shapeFrames is how many of a stack's calls make its shape.
const shapeFrames = 3

// signature is a row of ksplat_signatures.
type signature struct {
	dedup.Signature
	id    int64
	facts string
	// shape is shared by the reports that look alike in every build. A person's split takes them all.
	shape int64
}

func newSignature(s dedup.Signature, shape int64) signature {
	facts := asJSON(s)
	return signature{s, hash64([]byte(facts)) ^ shape, facts, shape}
}

// after returns the signature of a consequence of first's report.
func (s signature) after(first signature) signature {
	return newSignature(s.After(first.Signature), first.shape)
}

// keys returns the hashes under which ksplat_keys has the signature, and those under which it has the
// signatures that this one is connected to. A passive key has another hash, and connects only to active ones.
func (s signature) keys() (own, connected []int64) {
	passive := s.PassiveKeys()
	for _, key := range s.Keys() {
		active := hash64([]byte(key))
		if slices.Contains(passive, key) {
			own, connected = append(own, ^active), append(connected, active)
		} else {
			own, connected = append(own, active), append(connected, active, ^active)
		}
	}
	return own, connected
}

// shapeOf stands for a report's title, and the top of its main stacks as the kernel printed them.
func shapeOf(report *parser.Report) int64 {
	parts := []string{report.Title}
	for _, role := range []parser.Role{parser.RoleCrash, parser.RoleAlloc, parser.RoleFree, parser.RoleOrigin} {
		var names []string
		if stack := report.Stack(role); stack != nil {
			for i := 0; i < len(stack.Frames) && len(names) < shapeFrames; i++ {
				if f := &stack.Frames[i]; !f.Inline && !f.Unreliable && f.Class() == parser.FuncOrdinary {
					names = append(names, parser.CanonicalName(f.Func))
				}
			}
		}
		parts = append(parts, strings.Join(names, " "))
	}
	return hash64([]byte(strings.Join(parts, "\n")))
}

// logSigner signs the reports of one log, in its order.
type logSigner struct {
	signer *dedup.Signer
	// shapes are those of the first reports, by line.
	shapes map[int]int64
}

func newLogSigner(rules dedup.Rules, mode dedup.Mode) *logSigner {
	return &logSigner{rules.NewSigner(mode), map[int]int64{}}
}

// sign also decides what the report follows.
func (l *logSigner) sign(report *parser.Report) signature {
	s := l.signer.Sign(report)
	if s.IsConsequence() {
		return newSignature(s, l.shapes[report.Follows])
	}
	l.shapes[report.Line] = shapeOf(report)
	return newSignature(s, l.shapes[report.Line])
}

// signatureWriter stores the signatures of some reports.
type signatureWriter map[int64]*signatureUse

// signatureUse is a signature, with what its reports add to its row.
type signatureUse struct {
	signature
	words wordSet
	// example is a report that has suspects, or 0.
	example int64
}

func (w signatureWriter) add(s signature, r *record, words []string) {
	use := w[s.id]
	if use == nil {
		use = &signatureUse{signature: s, words: wordSet{}}
		w[s.id] = use
	}
	use.words.add(words...)
	if r.suspects != "" {
		use.example = r.id
	}
}

// flush writes the signatures, and reports whether one was new. A row without words is one
// that a rebuild has cleared.
func (w signatureWriter) flush(t *tx) (anyNew bool, err error) {
	type stored struct {
		id    int64
		words string
	}
	ids := slices.Sorted(maps.Keys(w))
	rows, err := collectEach(t, func(s *stored) []any { return []any{&s.id, &s.words} },
		`SELECT id, words FROM ksplat_signatures WHERE id = $1`, ids)
	known := map[int64]string{}
	for _, row := range rows {
		known[row.id] = row.words
	}
	for _, id := range ids {
		use := w[id]
		words := use.words.addedTo(known[id])
		if known[id] == "" {
			anyNew = true
			use.insert(t, words)
		} else if words != known[id] {
			t.exec(`UPDATE ksplat_signatures SET words = $2 WHERE id = $1`, id, words)
		}
		if use.example != 0 {
			t.exec(`UPDATE ksplat_signatures SET example = $2 WHERE id = $1`, id, use.example)
		}
	}
	clear(w)
	return anyNew, err
}

func (s signature) insert(t *tx, words string) {
	t.exec(`INSERT INTO ksplat_signatures (id, facts, shape, words) VALUES ($1, $2, $3, $4)
		ON CONFLICT (id) DO UPDATE SET facts = excluded.facts, shape = excluded.shape, words = excluded.words`,
		s.id, s.facts, s.shape, words)
	t.exec(`INSERT INTO ksplat_members (signature, bucket) VALUES ($1, '') ON CONFLICT DO NOTHING`, s.id)
	keys, _ := s.keys()
	for _, key := range keys {
		t.exec(`INSERT INTO ksplat_keys (hash, signature) VALUES ($1, $2) ON CONFLICT DO NOTHING`, key, s.id)
	}
}
