package store

import (
	"cmp"
	"context"
	"reflect"

	"github.com/ksplat/ksplat/dedup"
	"github.com/ksplat/ksplat/parser"
)

// pageSize is how many reports are read at once.
const pageSize = 1000

// Rebuild parses every stored report again and regroups them all, in one transaction.
// States, notes, corrections and old ids carry over. symbolize may be nil.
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
	// Old facts are not clustered again, so their form is free to change with the rules.
	t.exec(`UPDATE ksplat_signatures SET words = '', example = 0`)
	t.exec(`DELETE FROM ksplat_keys`)
	w, err := s.newReportWriter(t)
	if err != nil {
		return err
	}
	again := w.newResigner(symbolize)
	err = eachPage(t, func(page []record) error {
		for i := range page {
			again.sign(&page[i])
		}
		return w.flushSignatures()
	})
	if err == nil {
		err = again.signTextless()
	}
	if err != nil {
		return err
	}
	t.exec(`UPDATE ksplat_store SET rules_version = $1`, dedup.RulesVersion)
	return s.settle(t, scope{all: true})
}

// eachPage visits all reports, log by log. visit may use the transaction.
func eachPage(t *tx, visit func([]record) error) error {
	for last := (record{log: -1}); ; {
		page, err := collect(t, (*record).fields, `SELECT `+recordColumns+` FROM ksplat_reports
			WHERE (log, log_line, id) > ($1, $2, $3) ORDER BY log, log_line, id LIMIT $4`,
			last.log, last.logLine, last.id, pageSize)
		if err != nil || len(page) == 0 {
			return err
		}
		last = page[len(page)-1]
		if err := visit(page); err != nil {
			return err
		}
	}
}

// signLogs signs the stored reports of some logs again.
func (w *reportWriter) signLogs(logs []int64) error {
	rows, err := collectEach(w.tx, (*record).fields,
		`SELECT `+recordColumns+` FROM ksplat_reports WHERE log = $1 ORDER BY log_line, id`, logs)
	if err != nil {
		return err
	}
	again := w.newResigner(nil)
	for i := range rows {
		again.sign(&rows[i])
	}
	return w.flushSignatures()
}

// resigner signs stored reports, log by log.
type resigner struct {
	*reportWriter
	symbolize func(*parser.Report)
	// successors map an old signature to what a report of it has now.
	successors map[int64]signature
	// hasTextless says that a report was pruned or damaged.
	hasTextless bool

	// The fields below are about the log at hand.
	log    int64
	signer *logSigner
	// firsts are the signatures of its first reports, by logLine, and hasGaps says that one had no text.
	firsts  map[int]signature
	hasGaps bool
}

func (w *reportWriter) newResigner(symbolize func(*parser.Report)) *resigner {
	return &resigner{reportWriter: w, symbolize: symbolize, successors: map[int64]signature{}}
}

func (g *resigner) sign(old *record) {
	if g.signer == nil || old.log != g.log {
		g.log, g.signer = old.log, newLogSigner(g.rules, g.store.mode)
		g.firsts, g.hasGaps = map[int]signature{}, false
	}
	report := g.store.readable(old)
	if report == nil {
		g.hasTextless, g.hasGaps = true, true
		return
	}
	r := *old
	r.symbolize(report, g.symbolize)
	// The log's reports may have come under several names, and from copies that start on other lines.
	report.File, report.Line, report.Follows = "", r.logLine, 0
	s := g.signer.sign(report)
	firstLogLine := report.Follows
	if first, ok := g.firsts[old.firstLogLine()]; ok && g.hasGaps && old.follows != 0 && !s.IsConsequence() {
		// The evidence for the link may have been in a report that has no text any more.
		s, firstLogLine = s.after(first), old.firstLogLine()
	}
	r.describe(report, s)
	if g.symbolize != nil && r.debugInfoSize() > old.debugInfoSize() {
		r.suspects = "" // they were found with less to go by
	}
	if s.IsConsequence() {
		r.follows = max(firstLogLine-r.logLine+r.line, 1)
	} else {
		g.firsts[r.logLine] = s
	}
	g.successors[old.signature] = s
	g.signatures.add(s, &r, wordsOf(&r, report))
	if !reflect.DeepEqual(&r, old) {
		r.write(g.tx, updateRecord)
		g.move(old, s.id)
	}
}

// signTextless gives each report without a text the signature that the others of its old one now have.
func (g *resigner) signTextless() error {
	if !g.hasTextless {
		return nil
	}
	return eachPage(g.tx, func(page []record) error {
		for i := range page {
			if _, intact := page[i].plainText(); intact && page[i].restoreDebugInfo(new(parser.Report)) == nil {
				continue
			}
			if err := g.signWithoutText(&page[i]); err != nil {
				return err
			}
		}
		return g.flushSignatures()
	})
}

func (g *resigner) signWithoutText(r *record) error {
	s, ok := g.successors[r.signature]
	if !ok {
		var err error
		if s, err = g.lastResort(r); err != nil {
			return err
		}
		g.successors[r.signature] = s
	}
	g.signatures.add(s, &record{}, wordsOf(r, nil))
	if s.id == r.signature {
		return nil
	}
	follows := 0
	if s.IsConsequence() {
		// Which report it follows is not known, if it did not follow one before.
		follows = cmp.Or(r.follows, r.line)
	}
	g.exec(`UPDATE ksplat_reports SET signature = $2, follows = $3 WHERE id = $1`, r.id, s.id, follows)
	g.move(r, s.id)
	return nil
}

// lastResort returns a report's stored signature if that is still valid, or else one of its title.
func (g *resigner) lastResort(r *record) (signature, error) {
	rows, err := collect(g.tx, func(s *signature) []any { return []any{&s.id, &s.facts, &s.shape} },
		`SELECT id, facts, shape FROM ksplat_signatures WHERE id = $1`, r.signature)
	sameRules := g.status.rulesVersion == dedup.RulesVersion
	if sameRules && len(rows) == 1 && rows[0].UnmarshalJSON([]byte(rows[0].facts)) == nil {
		return rows[0], nil
	}
	return newLogSigner(g.rules, g.store.mode).sign(r.stub("damaged in the store")), err
}

// Regrouped returns a temporary store with this one's reports, grouped in another way.
func (s *Store) Regrouped(ctx context.Context, mode dedup.Mode) (*Store, error) {
	other, err := Temporary(ctx, mode)
	if err != nil {
		return nil, err
	}
	other.name, other.options.Warn = s.name, s.options.Warn
	err = s.view(ctx, func(from *tx) error {
		return other.transact(ctx, true, func(to *tx) error {
			if err := copyRows(from, to, "ksplat_reports"); err != nil {
				return err
			}
			return other.rebuild(to, nil)
		})
	})
	if err != nil {
		other.Close()
		return nil, err
	}
	return other, nil
}
