package store

import (
	"context"
	"time"

	"github.com/ksplat/ksplat/dedup"
	"github.com/ksplat/ksplat/parser"
)

// Rebuild parses every stored report again and regroups them all, in one
// transaction. States and old ids carry over. symbolize may be nil.
func (s *Store) Rebuild(ctx context.Context, symbolize func(*parser.Report)) error {
	return s.write(ctx, func(t *tx) error { return s.rebuild(t, symbolize) })
}

// upgradeRules rebuilds a store that older rules grouped, and returns its status.
func (s *Store) upgradeRules(t *tx) (status, error) {
	status, err := writerStatus(t)
	if err != nil || status.rulesVersion == dedup.RulesVersion {
		return status, err
	}
	if err := s.rebuild(t, nil); err != nil {
		return status, err
	}
	return writerStatus(t)
}

func (s *Store) rebuild(t *tx, symbolize func(*parser.Report)) error {
	w, err := newReportWriter(t, false)
	if err != nil {
		return err
	}
	// Old signatures are never read, so their form is free to change with the rules.
	if err := t.exec(`DELETE FROM ksplat_signatures`); err != nil {
		return err
	}
	err = eachRecord(t, func(r *record, report *parser.Report) error {
		if symbolize != nil {
			symbolize(report)
		}
		old := *r
		if err := r.describe(report, s.mode); err != nil {
			return err
		}
		if r.signature.id != old.signature.id || r.title != old.title || len(r.source) != len(old.source) {
			return w.changeSignature(r.id, r, true)
		}
		return w.addSignature(r.signature)
	})
	if err == nil {
		err = t.exec(`DELETE FROM ksplat_members
			WHERE NOT EXISTS (SELECT 1 FROM ksplat_signatures s WHERE s.id = ksplat_members.signature)`)
	}
	if err == nil {
		err = t.exec(`UPDATE ksplat_store SET stale = 1, rules_version = $1`, dedup.RulesVersion)
	}
	if err != nil {
		return err
	}
	return settle(t)
}

// Regrouped returns a temporary store with this one's reports, grouped in another way.
func (s *Store) Regrouped(ctx context.Context, mode dedup.Mode) (*Store, error) {
	other, err := Temporary(ctx, mode)
	if err != nil {
		return nil, err
	}
	in, err := other.Ingest(ctx)
	if err == nil {
		err = s.read(ctx, func(t *tx) error {
			return eachRecord(t, func(r *record, report *parser.Report) error {
				send(in.failed, in.reports, foundReport{report: report, seen: time.Unix(r.seen, 0)})
				return in.failed.Err()
			})
		})
		if _, failure := in.Finish(); failure != nil {
			err = failure
		}
	}
	if err != nil {
		other.Close()
		return nil, err
	}
	return other, nil
}

const recordColumns = `id, signature, seen, file, line, title, kernel, checksum, source, text`

func (r *record) fields() []any {
	return []any{
		&r.id, &r.signature.id, &r.seen, &r.file, &r.line, &r.title, &r.kernel, &r.checksum, &r.source, &r.text,
	}
}

// eachRecord visits all reports. It reads them in pages, so visit may use the transaction.
func eachRecord(t *tx, visit func(*record, *parser.Report) error) error {
	for after := int64(0); ; {
		page, err := collect(t, (*record).fields,
			`SELECT `+recordColumns+` FROM ksplat_reports WHERE id > $1 ORDER BY id LIMIT 1000`, after)
		if err != nil || len(page) == 0 {
			return err
		}
		for i := range page {
			after = page[i].id
			report, err := page[i].report()
			if err == nil {
				err = visit(&page[i], report)
			}
			if err != nil {
				return err
			}
		}
	}
}
