package gate

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"github.com/ksplat/ksplat/dedup"
	"github.com/ksplat/ksplat/parser"
)

// maxConsequences is how many of an incident's later reports are kept as evidence for its suspects.
const maxConsequences = 32

// sighting stands for all incidents that the gate cannot tell apart, so that
// a warning that is printed a million times is kept once.
type sighting struct {
	sightingKey
	// first and consequences are the earliest of those incidents.
	first        *parser.Report
	consequences []*parser.Report
	places       []Place
	// followers counts the consequences of them all.
	followers int
	// latest is the time of the last, which tells it from those before a fix. An undated one counts as of now.
	latest time.Time

	bucket *bucket
	stored storedAs
}

type sightingKey struct {
	signature     dedup.Signature
	example       example
	host, release string
	// functions are those of the report's stacks, one a line.
	functions        string
	notice, baseline bool
}

// logIncidents sorts one log's reports into sightings.
type logIncidents struct {
	run      *run
	baseline bool
	signer   *dedup.Signer
	// byLine has each incident under the line of its first report.
	byLine    map[int]incident
	incidents []incident
}

type incident struct {
	sighting *sighting
	// host is the one that the log names.
	host string
	file string
	line int
}

func (l *logIncidents) add(report *parser.Report) {
	r := l.run
	if r.Symbolize != nil {
		r.Symbolize(report)
	}
	signature := l.signer.Sign(report)
	r.addSignature(signature)
	if cause, follows := l.byLine[report.Follows]; follows {
		s := cause.sighting
		s.followers++
		if s.first.File == cause.file && s.first.Line == cause.line && len(s.consequences) < maxConsequences {
			s.consequences = append(s.consequences, report)
		}
		return
	}
	in := incident{r.sight(report, signature, l.baseline), report.Host, report.File, report.Line}
	l.incidents = append(l.incidents, in)
	l.byLine[report.Line] = in
}

// place notes where the incidents are. It waits for the end of the log, since KTAP names a test afterwards.
func (l *logIncidents) place(timelines map[string]*timeline) {
	for _, in := range l.incidents {
		place := Place{File: in.file, Line: in.line, Host: in.sighting.host}
		// A test's own output may lack the prefix that names the host.
		for _, host := range []string{in.host, ""} {
			if tests := timelines[host]; tests != nil {
				place.Test = cmp.Or(place.Test, tests.at(in.line))
			}
		}
		in.sighting.places = append(in.sighting.places, place)
	}
}

func (r *run) addSignature(signature dedup.Signature) {
	if !r.seen[signature] {
		r.seen[signature] = true
		r.signatures = append(r.signatures, signature)
	}
}

// sight returns the sighting for an incident's first report.
func (r *run) sight(report *parser.Report, signature dedup.Signature, baseline bool) *sighting {
	key := sightingKey{
		signature: signature,
		example:   exampleOf(report),
		host:      cmp.Or(report.Host, r.Host),
		release:   report.Kernel.Release,
		functions: strings.Join(functionsOf(report), "\n"),
		notice:    report.Severity == parser.SeverityNotice,
		baseline:  baseline,
	}
	s := r.byKey[key]
	if s == nil {
		s = &sighting{sightingKey: key, first: report}
		r.byKey[key] = s
		r.sightings = append(r.sightings, s)
		if !baseline && !slices.Contains(r.releases, key.release) {
			r.releases = append(r.releases, key.release)
		}
	}
	if seen := cmp.Or(report.Time, r.Now); seen.After(s.latest) {
		s.latest = seen
	}
	return s
}

// functionsOf lists the functions that took part in a report. Guesses of the
// unwinder did not, and neither did what other CPUs happened to run.
func functionsOf(report *parser.Report) []string {
	names := []string{report.Func, parser.CanonicalName(report.Site.Func)}
	for _, stack := range report.Stacks {
		for _, frame := range stack.Frames {
			if stack.Role != parser.RoleOther && !frame.Unreliable {
				names = append(names, parser.CanonicalName(frame.Func))
			}
		}
	}
	slices.Sort(names)
	return slices.DeleteFunc(slices.Compact(names), func(name string) bool { return name == "" })
}
