package store

import (
	"bytes"
	"cmp"
	"crypto/sha256"
	"encoding/binary"
	"encoding/json"
	"errors"
	"hash/crc32"
	"slices"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/ksplat/ksplat/internal/termtext"
	"github.com/ksplat/ksplat/parser"
)

const (
	// maxTrailLines keeps a trail short enough for any index, and maxName a title, a kernel or a host.
	maxTrailLines = 200
	maxName       = 400
)

// record is a row of ksplat_reports.
type record struct {
	id, signature, seen int64
	file                string
	line                int
	// follows is the line of the incident's first report, or 0 in that one.
	follows                           int
	title, kind, kernel, host, labels string
	notice                            flag

	// log is shared by the reports of one log. logLine is the line in the first copy of it
	// that was fed, since a later one may have lost its start.
	log     int64
	logLine int
	// parser is the build that has read the report.
	parser   int64
	checksum int64
	// trail is the anchor, and then two bytes of a running hash for each line but
	// the last. If a report is the start of another, so is its trail, and the two
	// lie next to each other in the index.
	trail []byte
	// late marks a report that an older parser missed in a known log. It is no news of its bug.
	late flag
	// pruned marks a report that is only counted. It has no text.
	pruned flag

	// clocks and suspects are JSON. The others are packed.
	clocks, suspects       string
	source, analysis, text []byte
}

const recordColumns = `id, signature, seen, file, line, follows, title, kind, kernel, host, labels, notice,
	log, log_line, parser, checksum, trail, late, pruned, clocks, suspects, source, analysis, text`

func (r *record) fields() []any {
	return []any{
		&r.id, &r.signature, &r.seen, &r.file, &r.line, &r.follows, &r.title, &r.kind, &r.kernel, &r.host, &r.labels,
		&r.notice, &r.log, &r.logLine, &r.parser, &r.checksum, &r.trail, &r.late, &r.pruned, &r.clocks, &r.suspects,
		&r.source, &r.analysis, &r.text,
	}
}

var (
	insertRecord = `INSERT INTO ksplat_reports (` + recordColumns + `, place) VALUES (` + placeholders(25) + `)`
	updateRecord = `UPDATE ksplat_reports SET (` + recordColumns + `, place) = (` + placeholders(25) + `) WHERE id = $1`
)

func (r *record) write(t *tx, query string) { t.exec(query, append(r.fields(), placeOf(r.trail))...) }

// firstLogLine returns the logLine of the incident's first report.
func (r *record) firstLogLine() int {
	if r.follows == 0 {
		return r.logLine
	}
	return r.logLine - r.line + r.follows
}

// clocks are what the prefixes of a report's lines say. Its text is without them.
type clocks struct {
	Uptime parser.Optional[float64] `json:"uptime,omitzero"`
	Time   time.Time                `json:"time,omitzero"`
	Boot   int                      `json:"boot,omitempty"`
}

// setText fills in what the parser has given.
func (r *record) setText(report *parser.Report, place anchor) {
	text := []byte(report.Text)
	r.file, r.line, r.host = columnText(report.File), report.Line, name(report.Host)
	r.parser, r.checksum, r.text = thisParser(), hash64(text), pack(text)
	r.trail = trail(place, text[:len(wholeLines(report.Text))])
	r.clocks = asJSON(clocks{report.Uptime, report.Time, report.Boot})
}

// describe fills in what may change with the rules and with the debug information.
func (r *record) describe(report *parser.Report, s signature) {
	r.signature, r.follows = s.id, 0
	if s.IsConsequence() {
		r.follows = report.Follows
	}
	r.title, r.kind, r.kernel = name(report.Title), string(report.Tool), name(report.Kernel.Release)
	r.notice = report.Severity == parser.SeverityNotice
	r.source = nil
	if lines := sourceOf(report); len(lines) > 0 {
		r.source = packJSON(lines)
	}
	if len(report.Suspects) > 0 {
		r.suspects = asJSON(report.Suspects)
	}
}

// report parses the record's text anew. Should the parser no longer find a report
// in it, the title and the text still stand. An error means that the row is damaged.
func (r *record) report() (*parser.Report, error) {
	text, err := unpack(r.text)
	if err != nil {
		return nil, err
	}
	if hash64(text) != r.checksum {
		return nil, errors.New("its text does not match its checksum")
	}
	report := cmp.Or(mainReport(parseAll(text), r.title), r.stub("not recognized"))
	report.File, report.Line, report.Follows, report.Text = r.file, r.line, r.follows, string(text)
	if report.Host = r.host; report.Kernel.Release == "" {
		report.Kernel.Release = r.kernel
	}
	// Schema 1 has neither of these.
	var at clocks
	if json.Unmarshal([]byte(r.clocks), &at) == nil {
		report.Uptime, report.Time, report.Boot = at.Uptime, at.Time, at.Boot
	}
	if json.Unmarshal([]byte(r.suspects), &report.Suspects) != nil {
		report.Suspects = nil
	}
	return report, r.restoreDebugInfo(report)
}

func parseAll(text []byte) (reports []*parser.Report) {
	for report, err := range parser.Reports(bytes.NewReader(text)) {
		if err == nil {
			reports = append(reports, report)
		}
	}
	return reports
}

// mainReport picks what a text was stored for, where a newer parser finds several reports in it:
// the one of its title, else the first bug, else the first. It returns nil if there are none.
func mainReport(reports []*parser.Report, title string) *parser.Report {
	if len(reports) == 0 {
		return nil
	}
	at := slices.IndexFunc(reports, func(r *parser.Report) bool { return name(r.Title) == title })
	if at < 0 {
		at = slices.IndexFunc(reports, func(r *parser.Report) bool { return r.Severity != parser.SeverityNotice })
	}
	return reports[max(at, 0)]
}

// stub returns what is known of a report without its text.
func (r *record) stub(why string) *parser.Report {
	return &parser.Report{
		File: r.file, Line: r.line, Follows: r.follows, Host: r.host, Title: r.title, Tool: parser.Tool(r.kind),
		Kernel: parser.Kernel{Release: r.kernel}, Severity: severity(r.notice), Corrupted: why,
	}
}

func severity(notice flag) parser.Severity {
	if notice {
		return parser.SeverityNotice
	}
	return parser.SeverityBug
}

// readable returns the record's report, or nil if that is pruned or damaged. It warns of damage.
func (s *Store) readable(r *record) *parser.Report {
	if r.pruned {
		return nil
	}
	report, err := r.report()
	if err != nil {
		s.warn("report %d (%s:%d) is damaged (%v), so it is only counted; feed its log again to repair it",
			r.id, r.file, r.line, err)
		return nil
	}
	return report
}

func trail(place anchor, lines []byte) []byte {
	trail := append(make([]byte, 0, anchorSize+2*maxTrailLines), place[:]...)
	var sum uint32
	for line := range bytes.Lines(lines) {
		if len(trail) == anchorSize+2*maxTrailLines {
			break
		}
		sum = crc32.Update(sum, crc32.IEEETable, line)
		trail = binary.BigEndian.AppendUint16(trail, uint16(sum))
	}
	return trail
}

// wholeLines leaves out the last line, which a log's end may have cut anywhere.
func wholeLines(text string) string {
	return text[:strings.LastIndexByte(strings.TrimRight(text, "\n"), '\n')+1]
}

// isCutFrom reports whether short is what long looked like before the log had all of it.
func isCutFrom(short, long string) bool {
	start := wholeLines(short)
	if start == "" {
		start = strings.TrimRight(short, "\n")
	}
	return len(short) < len(long) && strings.HasPrefix(long, start)
}

func hash64(data []byte) int64 {
	sum := sha256.Sum256(data)
	return int64(binary.BigEndian.Uint64(sum[:]))
}

// columnText spells out what PostgreSQL cannot keep in text.
func columnText(text string) string {
	if utf8.ValidString(text) && !strings.Contains(text, "\x00") {
		return text
	}
	return termtext.Escape(text)
}

// name is [columnText] for a column that is in an index.
func name(text string) string {
	text = columnText(text)
	return strings.ToValidUTF8(text[:min(len(text), maxName)], "")
}
