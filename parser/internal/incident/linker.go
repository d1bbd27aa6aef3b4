// Package incident decides which reports are consequences of an earlier one.
//
// One bug prints many reports. A [Linker] keeps an [event] for each recent report of a
// boot, and tries its rules between a new report and these. Every rule needs evidence,
// since a wrong link hides a new bug behind an old one.
package incident

import (
	"slices"
	"strings"

	"github.com/ksplat/ksplat/parser/splat"
)

const (
	// maxEvents is how many different reports of one boot are remembered. It bounds the work for each report.
	maxEvents = 64
	// maxHosts is how many machines of one log are remembered.
	maxHosts = 4096
)

// Linker links the reports of logs, which it must be given in the order of their lines.
// The zero value is ready for use.
type Linker struct {
	file  string
	boots map[string]*boot // by host
	// spare holds the events that have been forgotten. They are large, and are used again.
	spare []*event
}

// boot is what is remembered of one machine since it started.
type boot struct {
	// events are the recent reports, oldest first.
	events []*event
}

// Link sets a report's Follows and FollowsWhy. It keeps no reference to the report.
func (l *Linker) Link(report *splat.Report) {
	if l.boots == nil || report.File != l.file || len(l.boots) > maxHosts {
		l.file, l.boots = report.File, map[string]*boot{}
	}
	later := l.newEvent()
	later.read(report)
	b := l.boots[report.Host]
	if b == nil {
		b = &boot{}
		l.boots[report.Host] = b
	} else if rebootedBetween(b.events[len(b.events)-1], later) {
		l.spare = append(l.spare, b.events...)
		*b = boot{events: b.events[:0]}
	}
	report.Follows, report.FollowsWhy = 0, ""
	if earlier, why := b.cause(later); earlier != nil {
		later.incident = earlier.incident
		report.Follows, report.FollowsWhy = earlier.incident.line, why
	}
	later.incident.add(later)
	if old := b.remember(later); old != nil && old != old.incident.roundEnd {
		l.spare = append(l.spare, old)
	}
}

func (l *Linker) newEvent() *event {
	last := len(l.spare) - 1
	if last < 0 {
		return new(event)
	}
	e := l.spare[last]
	l.spare = l.spare[:last]
	return e
}

// cause returns the latest event to which the strongest rule ties a report, and the evidence.
func (b *boot) cause(later *event) (*event, string) {
	candidates := make([]*event, 0, maxEvents)
	for _, earlier := range slices.Backward(b.events) {
		// A notice fails no gate, so no bug may go into its bucket.
		hidesBug := earlier.incident.notice && !later.notice
		if !hidesBug && !hidesOverflow(earlier, later) && earlier.incident.line < later.line {
			candidates = append(candidates, earlier)
		}
	}
	for _, rule := range rules {
		for _, earlier := range candidates {
			if why := rule(earlier, later); why != "" {
				return earlier, why
			}
		}
	}
	return nil, ""
}

// remember adds an event, and returns the one that it forgets for that, or nil.
// A flood of one report must not push the others out, so only its latest few are kept.
func (b *boot) remember(e *event) (forgotten *event) {
	const maxAlike = 8
	alike := 0
	for i, old := range slices.Backward(b.events) {
		if old.fingerprint != e.fingerprint || old.incident != e.incident {
			continue
		}
		if alike++; alike == maxAlike || old.pid == e.pid {
			forgotten = old
			b.events = slices.Delete(b.events, i, i+1)
			break
		}
	}
	if len(b.events) == maxEvents {
		forgotten = b.events[0]
		b.events = slices.Delete(b.events, 0, 1)
	}
	b.events = append(b.events, e)
	return forgotten
}

// rebootedBetween reports whether two reports that follow each other in a log cannot be of one boot.
func rebootedBetween(earlier, later *event) bool {
	// The clocks of two CPUs, and the order in which they print, may disagree a little.
	const clockSlack = 1.0
	differ := func(a, b string) bool { return a != "" && b != "" && a != b }
	switch {
	case earlier.boot != later.boot:
		return true
	case differ(earlier.kernel.Release, later.kernel.Release), differ(earlier.kernel.BuildID, later.kernel.BuildID):
		return true
	case later.line <= earlier.line:
		return false // it was printed first, but ended later
	case lostTaint(earlier.kernel, later.kernel):
		return true
	case !earlier.uptime.Known || !later.uptime.Known:
		return false
	case earlier.panicked:
		return later.uptime.Value <= earlier.uptime.Value
	}
	return later.uptime.Value < earlier.uptime.Value-clockSlack
}

// lostTaint reports whether a mark of an earlier oops, warning or bad page is gone. Only a reboot clears one.
func lostTaint(earlier, later splat.Kernel) bool {
	if later.Release == "" {
		return false // the report has no line that would show the taint
	}
	return strings.ContainsFunc(earlier.Taint, func(letter rune) bool {
		return strings.ContainsRune(crashTaints, letter) && !strings.ContainsRune(later.Taint, letter)
	})
}

// crashTaints are the letters that an oops, a warning and a sanitizer's report leave.
const crashTaints = "DWB"
