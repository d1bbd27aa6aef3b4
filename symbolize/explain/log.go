package explain

import (
	"cmp"
	"iter"
	"time"

	"github.com/ksplat/ksplat/parser"
	"github.com/ksplat/ksplat/parser/splat"
	"github.com/ksplat/ksplat/symbolize/explain/internal/doc"
)

// These bound the memory that a log takes: how many reports, and how many mere repeats, may wait for its end.
const maxWaiting, maxRepeats = 4096, 100_000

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
		var waiting backlog
		var linker parser.Linker
		flush := func() bool {
			for _, incident := range waiting.incidents {
				if !yield(e.accountOf(incident), nil) {
					return false
				}
			}
			waiting = backlog{}
			return true
		}
		for report, err := range reports {
			if report != nil {
				e.link(&linker, report)
				waiting.add(report)
			}
			if isDue := report == nil || waiting.isFull(); isDue && !flush() {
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

// link decides again what a report follows, with what the debug files add.
func (e *Explainer) link(linker *parser.Linker, report *parser.Report) {
	if e.symbolizer != nil {
		e.symbolizer.Report(report)
		e.symbolizer.NameMember(report)
		e.symbolizer.FindLocks(report)
		linker.Link(report)
	}
}

// backlog holds linked reports by incident, until they are told.
type backlog struct {
	incidents [][]*parser.Report
	// byFirstLine has the index of each incident, and titles those of its reports.
	byFirstLine      map[int]int
	titles           map[titleIn]bool
	reports, repeats int
}

type titleIn struct {
	incident int
	title    string
}

func (b *backlog) add(report *parser.Report) {
	if b.incidents == nil {
		b.byFirstLine, b.titles = make(map[int]int), make(map[titleIn]bool)
	}
	i, ok := b.byFirstLine[report.Follows]
	if !ok || report.Follows == 0 {
		i = len(b.incidents)
		b.byFirstLine[cmp.Or(report.Follows, report.Line)] = i
		b.incidents = append(b.incidents, nil)
	}
	// Each stuck task is evidence of its own. Of any other repeat, only its line is told.
	if key := (titleIn{i, report.Title}); b.titles[key] && !(*splat.Report)(report).ShowsStuckTasks() {
		report = &parser.Report{Line: report.Line, Title: report.Title, FollowsWhy: report.FollowsWhy}
		b.repeats++
	} else {
		b.titles[key] = true
		b.reports++
	}
	b.incidents[i] = append(b.incidents[i], report)
}

func (b *backlog) isFull() bool { return b.reports >= maxWaiting || b.repeats >= maxRepeats }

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
