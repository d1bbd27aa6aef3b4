package gate

import (
	"slices"

	"github.com/ksplat/ksplat/parser"
)

// Result is the gate's answer.
type Result struct {
	// Logs are the kernel logs that were checked, and all input that could not be read.
	Logs []Log
	// PassedOver are the files in folders and archives that are no kernel's log, each with the reason.
	PassedOver []error
	// Bugs are all that the logs show, those that fail first.
	Bugs []Bug
	// Stale are the entries of the known-bugs file that may have had their day. They fail nothing.
	Stale []Stale

	run   *run
	found map[*entry][]*bucket
	// added counts the entries that [Result.UpdateKnown] wrote.
	added int
}

// Log is one log that was to be checked.
type Log struct {
	Name  string
	Lines int
	// Err is why it could not be read to its end, or is no kernel's log. It names the log.
	Err error
	// Missed are the patterns of [Options.Expect] that no line matched.
	Missed []string
}

// Bug is the incidents of one bucket that have the same verdict for the same reason.
type Bug struct {
	Verdict Verdict
	// Why says who knows the bug, or why an entry for it does not count.
	Why string
	// Link and Note are those of that entry.
	Link, Note string

	Bucket string
	// Report is the first report of the incident at Places[0].
	Report *parser.Report
	// Places has one item for each incident.
	Places []Place
	// Consequences counts the later reports of those incidents.
	Consequences int

	bucket    *bucket
	sightings []*sighting
}

// Place is where an incident starts in a log.
type Place struct {
	File string
	Line int
	// Host is the machine, and Test what was running on it, where they are known.
	Host, Test string
}

// Stale is an entry of a known-bugs file that has expired, or that matched nothing.
type Stale struct {
	File string
	Line int
	// Entry is the entry's title, frame or bucket.
	Entry, Why string
}

// Verdict is what the gate makes of a bug.
type Verdict string

// The verdicts. The first three fail the gate.
const (
	VerdictNew Verdict = "new"
	// VerdictReturned is a bug that the store has as fixed.
	VerdictReturned Verdict = "returned"
	// VerdictExpired is a bug that only an expired entry knows.
	VerdictExpired Verdict = "expired"
	VerdictKnown   Verdict = "known"
	// VerdictNotice is trouble that need not be a bug, unless [Options.Notices] is set.
	VerdictNotice Verdict = "notice"
)

var verdicts = []Verdict{VerdictNew, VerdictReturned, VerdictExpired, VerdictKnown, VerdictNotice}

func (v Verdict) rank() int { return slices.Index(verdicts, v) }

// Fails reports whether the verdict fails the gate.
func (v Verdict) Fails() bool { return v != VerdictKnown && v != VerdictNotice }

// Status sums up a result. Its value is the exit status of "ksplat check".
type Status int

// The statuses.
const (
	Passed Status = iota
	// Failed means that a bug fails the gate, or that a log lacks an expected line.
	Failed
	// Incomplete means that something was not read, or was no kernel's log, whatever the rest shows.
	Incomplete
)

// Status returns whether the logs pass.
func (r *Result) Status() Status {
	status := Passed
	for _, log := range r.Logs {
		if log.Err != nil {
			return Incomplete
		}
		if len(log.Missed) > 0 {
			status = Failed
		}
	}
	if slices.ContainsFunc(r.Bugs, func(bug Bug) bool { return bug.Verdict.Fails() }) {
		return Failed
	}
	return status
}
