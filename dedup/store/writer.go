package store

import (
	"bytes"
	"encoding/binary"
)

// reportWriter puts reports into the store, within one transaction.
type reportWriter struct {
	*tx
	keepRepeats bool
	lastID      int64
	// signatures are those known to be in the store.
	signatures map[int64]bool
	stale      bool
}

func newReportWriter(t *tx, keepRepeats bool) (*reportWriter, error) {
	if _, err := writerStatus(t); err != nil {
		return nil, err
	}
	w := &reportWriter{tx: t, keepRepeats: keepRepeats, signatures: map[int64]bool{}}
	return w, t.one(`SELECT coalesce(max(id), 0) FROM ksplat_reports`, nil, &w.lastID)
}

func (w *reportWriter) finish() error {
	if !w.stale {
		return nil
	}
	return w.exec(`UPDATE ksplat_store SET stale = 1`)
}

// put stores a report, unless that occurrence is known. Of two copies it keeps
// the more complete one, and else the one with source lines.
func (w *reportWriter) put(r *record) (isNew bool, err error) {
	if w.keepRepeats {
		r.trail = binary.BigEndian.AppendUint64(nil, uint64(w.lastID))
		return w.insert(r)
	}
	// A longer trail that starts with this one sorts right after it, a shorter one right before.
	end := append(bytes.Clone(r.trail), bytes.Repeat([]byte{0xff}, 8)...)
	neighbours, err := collect(w.tx, func(n *record) []any { return []any{&n.id, &n.trail, &n.checksum} },
		`SELECT * FROM (SELECT id, trail, checksum FROM ksplat_reports
			WHERE trail >= $1 AND trail <= $2 ORDER BY trail LIMIT 2) AS later
		UNION ALL
		SELECT * FROM (SELECT id, trail, checksum FROM ksplat_reports
			WHERE trail < $1 AND trail >= $3 ORDER BY trail DESC LIMIT 1) AS earlier`,
		r.trail, end, r.trail[:anchorSize])
	if err != nil {
		return false, err
	}
	for _, old := range neighbours {
		if old.checksum == r.checksum {
			return false, w.addSource(old.id, r)
		}
	}
	for _, old := range neighbours {
		if bytes.HasPrefix(old.trail, r.trail) || bytes.HasPrefix(r.trail, old.trail) {
			if same, err := w.mergeCut(old.id, r); same || err != nil {
				return false, err
			}
		}
	}
	return w.insert(r)
}

func (w *reportWriter) insert(r *record) (bool, error) {
	added, err := w.change(`INSERT INTO ksplat_reports
		(id, signature, seen, file, line, title, kernel, checksum, trail, source, text)
		VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11) ON CONFLICT DO NOTHING`,
		w.lastID+1, r.signature.id, r.seen, r.file, r.line, r.title, r.kernel, r.checksum, r.trail, r.source, r.text)
	if err != nil || !added {
		return false, err
	}
	w.lastID++
	return true, w.addSignature(r.signature)
}

func (w *reportWriter) addSignature(s signature) error {
	if w.signatures[s.id] {
		return nil
	}
	added, err := w.change(`INSERT INTO ksplat_signatures (id, facts) VALUES ($1, $2) ON CONFLICT DO NOTHING`,
		s.id, s.facts)
	w.signatures[s.id] = true
	w.stale = w.stale || added
	return err
}

// addSource gives a known report the source lines that it was stored without.
func (w *reportWriter) addSource(id int64, r *record) error {
	if r.source == nil {
		return nil
	}
	var lacking bool
	err := w.one(`SELECT source IS NULL FROM ksplat_reports WHERE id = $1`, []any{id}, &lacking)
	if err != nil || !lacking {
		return err
	}
	return w.changeSignature(id, r, true)
}

// mergeCut reports whether one of two reports is the other, cut short by the end
// of a log that was still being written. If so it keeps the longer text.
func (w *reportWriter) mergeCut(id int64, r *record) (same bool, err error) {
	var packed []byte
	if err := w.one(`SELECT text FROM ksplat_reports WHERE id = $1`, []any{id}, &packed); err != nil {
		return false, err
	}
	stored, err := unpack(packed)
	if err != nil {
		return false, err
	}
	text, err := unpack(r.text)
	if err != nil {
		return false, err
	}
	if !isCutFrom(string(stored), string(text)) {
		return isCutFrom(string(text), string(stored)), nil
	}
	// A bucket that only guessed at the report's bug has no say over where it ends up.
	var alone bool
	err = w.one(`SELECT count(*) > 0 FROM ksplat_reports r JOIN ksplat_members m ON m.signature = r.signature
		JOIN ksplat_buckets b ON b.id = m.bucket WHERE r.id = $1 AND b.reports = 1`, []any{id}, &alone)
	if err == nil {
		err = w.exec(`UPDATE ksplat_reports SET kernel = $2, checksum = $3, trail = $4, text = $5 WHERE id = $1`,
			id, r.kernel, r.checksum, r.trail, r.text)
	}
	if err != nil {
		return false, err
	}
	return true, w.changeSignature(id, r, alone)
}

// changeSignature gives a stored report another signature. With inherit set, the bucket
// that it ends up in takes over the state and the id of the one that it leaves.
func (w *reportWriter) changeSignature(id int64, r *record, inherit bool) error {
	if inherit {
		err := w.exec(`INSERT INTO ksplat_moves (signature, bucket)
			SELECT CAST($2 AS BIGINT), m.bucket FROM ksplat_reports r JOIN ksplat_members m ON m.signature = r.signature
			WHERE r.id = $1 ON CONFLICT DO NOTHING`, id, r.signature.id)
		if err != nil {
			return err
		}
	}
	err := w.exec(`UPDATE ksplat_reports SET signature = $2, title = $3, source = $4 WHERE id = $1`,
		id, r.signature.id, r.title, r.source)
	if err != nil {
		return err
	}
	w.stale = true
	return w.addSignature(r.signature)
}
