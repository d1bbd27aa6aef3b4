// Package assemble sorts a log's lines into reports. It knows what all reports have in common: a
// header, a body, stacks, registers and an end. All else it learns from a [Catalog] of kinds.
//
// The [Assembler] keeps one [Draft] open for each task or CPU of each host that is printing a report. A line is
// offered to its caller's draft (body.go), then tried as a header (header.go), and else held in case the
// report goes on.
package assemble

import (
	"maps"
	"slices"

	"github.com/ksplat/ksplat/parser/internal/lines"
	"github.com/ksplat/ksplat/parser/splat"
)

// Assembler sorts a log's lines into reports. It keeps the hosts of a shared log apart.
type Assembler struct {
	catalog *Catalog
	pool    pool
	hosts   map[string]*machine
	// current printed the last line.
	current *machine
	// busy holds the machines that have open reports, with the one that printed last at the end.
	busy []*machine
	// done holds the reports that are ready to be collected.
	done []*splat.Report
}

// New returns an assembler of the catalog's kinds.
func New(catalog *Catalog) *Assembler {
	return &Assembler{catalog: catalog, hosts: map[string]*machine{}}
}

// IsIdle reports whether no report is open.
func (a *Assembler) IsIdle() bool { return len(a.busy) == 0 }

// Feed takes the next line.
func (a *Assembler) Feed(line *lines.Line) {
	if line.Foreign || line.Filler {
		return
	}
	// The later lines of one message may lack the prefix that names the host.
	if a.current == nil || (line.Host != a.current.host && line.Host != "") {
		a.switchTo(line.Host)
	}
	m := a.current
	m.lastLine = line.Number
	if len(a.busy) > 0 && line.Number-a.busy[0].lastLine > maxSilentLines {
		a.closeOn(a.busy[:1], every)
	}
	wasBusy := len(m.open) > 0
	m.feed(line)
	if m.hasClosed {
		a.release(m)
	}
	switch isBusy := len(m.open) > 0; {
	case isBusy && !wasBusy:
		a.busy = append(a.busy, m)
	case wasBusy && !isBusy:
		a.busy = a.busy[:len(a.busy)-1]
	}
}

func (a *Assembler) switchTo(host string) {
	if a.current != nil && a.current.host == "" {
		// The log's first lines came before its prefix was known.
		a.current.host = host
		a.hosts[host] = a.current
		return
	}
	if len(a.busy) >= maxBusyHosts {
		a.closeOn(a.busy[:1], every)
	}
	if len(a.hosts) >= maxHosts {
		maps.DeleteFunc(a.hosts, func(_ string, m *machine) bool { return len(m.open) == 0 })
	}
	m := a.hosts[host]
	if m == nil {
		m = &machine{host: host, catalog: a.catalog, pool: &a.pool}
		m.byCaller, m.byContributor = map[splat.Caller]*Draft{}, map[splat.Caller]*Draft{}
		a.hosts[host] = m
	}
	if i := slices.Index(a.busy, m); i >= 0 {
		a.busy = append(slices.Delete(a.busy, i, i+1), m)
	}
	a.current = m
}

// release hands on a machine's finished reports, but for those that began after one that is still open.
func (a *Assembler) release(m *machine) {
	m.hasClosed = false
	ready := len(m.done)
	if ready <= maxOpenReports {
		for _, d := range m.open {
			for d.Kind != nil && ready > 0 && m.done[ready-1].Line > d.Report.Line {
				ready--
			}
		}
	}
	a.done = append(a.done, m.done[:ready]...)
	m.done = slices.Delete(m.done, 0, ready)
}

func every(*Draft) bool { return true }

// CloseSettled ends the reports that are whole, and only wait for a panic.
func (a *Assembler) CloseSettled() { a.closeOn(a.busy, (*Draft).isSettled) }

// CloseAll ends every report.
func (a *Assembler) CloseAll() { a.closeOn(a.busy, every) }

func (a *Assembler) closeOn(machines []*machine, test func(*Draft) bool) {
	before := len(a.done)
	for _, m := range machines {
		m.closeIf(test)
		a.release(m)
	}
	slices.SortStableFunc(a.done[before:], func(x, y *splat.Report) int { return x.Line - y.Line })
	a.busy = slices.DeleteFunc(a.busy, func(m *machine) bool { return len(m.open) == 0 })
}

// Collect returns the reports that have ended since the last call, each host's in the order of
// their headers. The slice is valid until the next line is fed.
func (a *Assembler) Collect() []*splat.Report {
	done := a.done
	a.done = a.done[:0]
	return done
}
