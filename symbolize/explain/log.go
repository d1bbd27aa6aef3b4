package explain

import (
	"cmp"
	"iter"
	"time"

	"github.com/ksplat/ksplat/parser"
	"github.com/ksplat/ksplat/symbolize/explain/internal/doc"
)

// maxWaiting is how many reports may wait for the end of their log. It bounds the memory that a log takes.
const maxWaiting = 4096

// Log yields an account for each incident among the reports of one log, in order, and then the error
// that ended the reports, if any.
//
// A consequence may come at any time, so the accounts wait for the end of the log. For a log that may never
// end, give a pause: they are then also yielded whenever no report has come for that long. Consequences of
// an incident that was already told get a short account of their own, which has Follows set.
func (e *Explainer) Log(reports iter.Seq2[*parser.Report, error], pause time.Duration) iter.Seq2[*Account, error] {
	if pause > 0 {
		reports = withPauses(reports, pause)
	}
	return func(yield func(*Account, error) bool) {
		var waiting []*parser.Report
		var linker parser.Linker
		flush := func() bool {
			for _, incident := range byIncident(waiting) {
				if !yield(e.accountOf(incident), nil) {
					return false
				}
			}
			waiting = nil
			return true
		}
		for report, err := range reports {
			if report != nil {
				if e.symbolizer != nil {
					e.symbolizer.Report(report)
					e.symbolizer.NameMember(report)
					e.symbolizer.FindLocks(report)
					linker.Link(report)
				}
				waiting = append(waiting, report)
			}
			if isDue := report == nil || len(waiting) >= maxWaiting; isDue && !flush() {
				return
			}
			if err != nil {
				yield(nil, err)
				return
			}
		}
		flush()
	}
}

// byIncident groups reports that have been linked.
func byIncident(reports []*parser.Report) [][]*parser.Report {
	var incidents [][]*parser.Report
	byFirstLine := make(map[int]int)
	for _, report := range reports {
		if i, ok := byFirstLine[report.Follows]; ok && report.Follows != 0 {
			incidents[i] = append(incidents[i], report)
			continue
		}
		byFirstLine[cmp.Or(report.Follows, report.Line)] = len(incidents)
		incidents = append(incidents, []*parser.Report{report})
	}
	return incidents
}

func (e *Explainer) accountOf(incident []*parser.Report) *Account {
	head := incident[0]
	if head.Follows == 0 {
		return e.ExplainIncident(head, incident[1:]...)
	}
	summary := []doc.Text{doc.Say("This follows from the report at line %s.", doc.Number(head.Follows))}
	a := newAccount(head, summary, incident[1:])
	a.Follows = head.Follows
	a.add(consequenceSection(a.Consequences))
	return a
}

// withPauses yields a nil report, with no error, whenever none has come for some time.
func withPauses(reports iter.Seq2[*parser.Report, error], pause time.Duration) iter.Seq2[*parser.Report, error] {
	type item struct {
		report *parser.Report
		err    error
	}
	return func(yield func(*parser.Report, error) bool) {
		items, done := make(chan item), make(chan struct{})
		defer close(done)
		go func() {
			defer close(items)
			for report, err := range reports {
				select {
				case items <- item{report, err}:
				case <-done:
					return
				}
			}
		}()
		for {
			next, more := item{}, true
			select {
			case next, more = <-items:
			case <-time.After(pause):
			}
			if !more || !yield(next.report, next.err) {
				return
			}
		}
	}
}
