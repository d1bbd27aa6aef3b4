package store

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"maps"
	"reflect"
	"slices"

	"github.com/ksplat/ksplat/dedup"
	"github.com/ksplat/ksplat/parser"
)

// reportWriter puts reports into the store, within one transaction.
type reportWriter struct {
	*tx
	store      *Store
	status     status
	rules      dedup.Rules
	signatures signatureWriter
	// changedLogs have a stored report that has changed, so their reports must be signed again.
	changedLogs map[int64]bool
	// completed are the reports that were cut short, and now have more of their text.
	completed map[int64]bool
}

func (s *Store) newReportWriter(t *tx) (*reportWriter, error) {
	status, err := writerStatus(t)
	if err != nil {
		return nil, err
	}
	corrections, err := loadCorrections(t)
	return &reportWriter{
		tx: t, store: s, status: status, rules: rulesOf(corrections),
		signatures: signatureWriter{}, changedLogs: map[int64]bool{}, completed: map[int64]bool{},
	}, err
}

// put stores the arrivals whose occurrences are not known. They were signed under the given rules.
func (w *reportWriter) put(arrivals []*arrival, rules dedup.Rules) error {
	for rest := arrivals; len(rest) > 0; {
		count := len(rest)
		if !w.store.temporary {
			count = countDistinct(rest)
			if err := w.match(rest[:count]); err != nil {
				return err
			}
		}
		w.putMatched(rest[:count])
		rest = rest[count:]
	}
	if !reflect.DeepEqual(rules, w.rules) {
		for _, a := range arrivals {
			w.changedLogs[a.from.log] = true
		}
	}
	if err := w.flushSignatures(); err != nil {
		return err
	}
	return w.signLogs(slices.Sorted(maps.Keys(w.changedLogs)))
}

// countDistinct returns how many arrivals can be looked up at once, since none can be a copy of another.
func countDistinct(arrivals []*arrival) int {
	trails := map[anchor][][]byte{}
	for i, a := range arrivals {
		if i > 0 && a.remnant > 0 {
			return i
		}
		at := anchor(a.trail)
		if slices.ContainsFunc(trails[at], func(trail []byte) bool { return startAlike(trail, a.trail) }) {
			return i
		}
		trails[at] = append(trails[at], a.trail)
	}
	return len(arrivals)
}

func (w *reportWriter) match(arrivals []*arrival) error {
	err := matchByTrail(w.tx, arrivals)
	if err == nil && w.status.hasOtherParsers() {
		err = matchByLog(w.tx, w.store.engine, arrivals)
	}
	if first := arrivals[0]; err == nil && first.remnant > 0 && first.known == nil {
		err = matchRemnant(w.tx, first, w.status.lastReport)
	}
	return err
}

func (w *reportWriter) putMatched(arrivals []*arrival) {
	arrivals = slices.DeleteFunc(slices.Clone(arrivals), func(a *arrival) bool { return a.isPiece })
	// lastKnown is the last line of each log that another parser has been past.
	lastKnown := map[*reading]int{}
	for _, a := range arrivals {
		if a.known != nil && a.from.log == 0 {
			a.from.log, a.from.offset = a.known.log, a.known.logLine-a.lineInKnown()
		}
		if a.known != nil && a.known.parser != thisParser() {
			lastKnown[a.from] = a.line
		}
	}
	for _, a := range arrivals {
		if a.known != nil {
			w.update(a)
			continue
		}
		a.late = a.late || flag(a.from.unchanged || a.line < lastKnown[a.from])
		w.insert(a)
	}
}

// lineInKnown returns the line that the known copy's header is on in the arrival's log.
func (a *arrival) lineInKnown() int {
	headerMoved := a.known.parser != thisParser() && max(a.line-a.known.line, a.known.line-a.line) <= headerReach
	if headerMoved {
		return a.known.line
	}
	return a.line
}

// noteParser records that this build has read a report.
func (w *reportWriter) noteParser() {
	sole := int64(0)
	if !w.status.hasOtherParsers() {
		sole = thisParser()
	}
	if sole != w.status.soleParser {
		w.status.soleParser = sole
		w.exec(`UPDATE ksplat_store SET sole_parser = $1`, sole)
	}
}

func (w *reportWriter) insert(a *arrival) {
	w.noteParser()
	w.status.lastReport++
	a.id = w.status.lastReport
	if a.from.log == 0 {
		a.from.log = a.id
	}
	a.log, a.logLine = a.from.log, a.line+a.from.offset
	if w.store.temporary {
		a.trail = binary.BigEndian.AppendUint64(nil, uint64(a.id))
	}
	a.write(w.tx, insertRecord)
	w.signatures.add(a.signed, &a.record, a.words)
}

// update gives a known report what its new copy has and it lacks.
func (w *reportWriter) update(a *arrival) {
	r := *a.known
	if r.pruned {
		return
	}
	text, intact := r.plainText()
	if !intact || a.replaces(text) {
		w.noteParser()
		w.completed[r.id] = intact && r.parser == thisParser() && isCutFrom(text, a.original)
		r.checksum, r.trail, r.text = a.checksum, a.trail, a.text
		r.parser, r.clocks, r.host = a.parser, a.clocks, a.host
		r.line += a.line + a.from.offset - r.logLine
		r.log, r.logLine = a.from.log, a.line+a.from.offset
	}
	if a.debugInfoSize() > r.debugInfoSize() || r.restoreDebugInfo(new(parser.Report)) != nil {
		// The suspects were found without that.
		r.source, r.analysis, r.suspects = a.source, a.analysis, a.suspects
	}
	r.labels = cmp.Or(r.labels, a.labels)
	if !reflect.DeepEqual(&r, a.known) {
		r.write(w.tx, updateRecord)
		w.move(&r, r.signature)
		w.changedLogs[r.log] = true
	}
}

// replaces reports whether the arrival is a better copy than the known one, which has the given text.
func (a *arrival) replaces(text string) bool {
	switch {
	case text == a.original:
		// Schema 1 has no clocks and no hosts.
		return a.known.parser == 0 || !bytes.Equal(a.known.trail, a.trail)
	case isCutFrom(a.original, text):
		// Unless the log ends here, this parser ends the report sooner than the other did.
		return !a.atEnd && a.known.parser != thisParser()
	}
	return true
}

// move notes that a report has changed, and now has a signature. At the next settling its old bucket
// is counted again, and hands its state and its id on to the new one.
func (w *reportWriter) move(r *record, to int64) {
	w.markStale()
	if r.id > w.status.settledReport {
		return
	}
	completed := int64(0)
	if w.completed[r.id] {
		completed = r.id
	}
	// The report may have moved before, since the last settling.
	w.exec(`INSERT INTO ksplat_moves (signature, bucket, best, completed)
		SELECT CAST($2 AS BIGINT), b.id, CASE WHEN b.best = $1 THEN 1 ELSE 0 END, CAST($3 AS BIGINT)
		FROM ksplat_buckets b WHERE b.id IN (SELECT bucket FROM ksplat_members WHERE signature = $1
			UNION SELECT bucket FROM ksplat_moves v WHERE v.signature = $1
				AND EXISTS (SELECT 1 FROM ksplat_members WHERE signature = $1 AND bucket = ''))
		ON CONFLICT (signature, bucket) DO UPDATE SET best = 1 WHERE excluded.best = 1`, r.signature, to, completed)
}

func (w *reportWriter) flushSignatures() error {
	anyNew, err := w.signatures.flush(w.tx)
	if anyNew {
		w.markStale()
	}
	return err
}

func (w *reportWriter) markStale() {
	if !w.status.stale {
		w.status.stale = true
		w.exec(`UPDATE ksplat_store SET stale = 1`)
	}
}
