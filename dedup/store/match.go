package store

import (
	"bytes"
	"cmp"
	"encoding/json"
	"maps"
	"slices"
	"strings"

	"github.com/ksplat/ksplat/parser"
)

// maxCrowd is the most reports at one place that are all compared with a log. Many logs can
// start alike, as pasted reports do. Of those, only reports with the same title or file are.
const maxCrowd = 8

// arrival is a report on its way into the store.
type arrival struct {
	record
	from     *reading
	signed   signature
	words    []string
	original string // the text, not packed
	// excerpt is set for a store that another parser has written to. atEnd says that the log had ended.
	excerpt excerpt
	atEnd   bool

	// joined says that its log was put together from pieces.
	joined bool
	// remnant is the uptime of a damaged report on a log's first lines, or 0. It may be the end of a
	// known one, whose start a ring buffer has lost.
	remnant float64

	// known is the stored copy of the same occurrence, if there is one. isPiece says that the arrival is only its end.
	known   *record
	isPiece bool
}

// reading is one pass through a log.
type reading struct {
	// fileTime is the log's own, in seconds.
	fileTime int64
	// log is what its reports are stored under, or 0 before the first. offset leads from a line to its logLine.
	log    int64
	offset int
	// claimed are the stored reports that it has been found to hold.
	claimed map[int64]bool
	// unchanged says that the file is still as it was when another parser read it.
	unchanged bool
}

func (a *arrival) claim(stored *record) {
	a.known, a.from.claimed[stored.id] = stored, true
	if stored.parser != thisParser() && stored.seen == a.from.fileTime {
		a.from.unchanged = true
	}
}

// matchByTrail finds the arrivals that are stored with the same header and lines, or cut short.
func matchByTrail(t *tx, arrivals []*arrival) error {
	type neighbour struct {
		id, checksum int64
		trail        []byte
	}
	neighbours := make([][]neighbour, len(arrivals))
	for i, a := range arrivals {
		// A longer trail that starts with this one sorts right after it, a shorter one right before.
		end := append(bytes.Clone(a.trail), bytes.Repeat([]byte{0xff}, 8)...)
		gather(t, &neighbours[i], func(n *neighbour) []any { return []any{&n.id, &n.checksum, &n.trail} },
			`SELECT id, checksum, trail FROM ksplat_reports WHERE trail = $1 AND checksum = $4
			UNION ALL SELECT * FROM (SELECT id, checksum, trail FROM ksplat_reports
				WHERE trail >= $1 AND trail <= $2 ORDER BY trail LIMIT 2) AS later
			UNION ALL SELECT * FROM (SELECT id, checksum, trail FROM ksplat_reports
				WHERE trail < $1 AND trail >= $3 ORDER BY trail DESC LIMIT 1) AS earlier`,
			a.trail, end, a.trail[:anchorSize], a.checksum)
	}
	if err := t.flush(); err != nil {
		return err
	}
	candidates := make([][]int64, len(arrivals))
	for i, a := range arrivals {
		for _, n := range neighbours[i] {
			if startAlike(n.trail, a.trail) {
				candidates[i] = append(candidates[i], n.id)
			}
		}
	}
	stored, err := loadRecords(t, slices.Concat(candidates...))
	if err != nil {
		return err
	}
	for i, a := range arrivals {
		if at := slices.IndexFunc(candidates[i], func(id int64) bool { return a.isCopyOf(stored[id]) }); at >= 0 {
			a.takeOver(stored[candidates[i][at]])
		}
	}
	return nil
}

func startAlike(a, b []byte) bool { return bytes.HasPrefix(a, b) || bytes.HasPrefix(b, a) }

// isCopyOf takes a stored report whose trail starts alike.
func (a *arrival) isCopyOf(stored *record) bool {
	if stored.checksum == a.checksum {
		return true
	}
	text, ok := stored.plainText()
	if !ok {
		// The trails are all that is left to compare, and a few lines are the same in many reports.
		const enough = anchorSize + 2*4
		return min(len(stored.trail), len(a.trail)) >= enough && len(stored.trail) != len(a.trail)
	}
	return isCutFrom(text, a.original) || isCutFrom(a.original, text)
}

func (r *record) plainText() (string, bool) {
	text, err := unpack(r.text)
	return string(text), err == nil && hash64(text) == r.checksum
}

func loadRecords(t *tx, ids []int64) (map[int64]*record, error) {
	ids = slices.Compact(slices.Sorted(slices.Values(ids)))
	rows, err := collectEach(t, (*record).fields, `SELECT `+recordColumns+` FROM ksplat_reports WHERE id = $1`, ids)
	records := make(map[int64]*record, len(rows))
	for i := range rows {
		records[rows[i].id] = &rows[i]
	}
	return records, err
}

// matchRemnant looks among the latest reports for one that a remnant is the end of.
func matchRemnant(t *tx, a *arrival, lastReport int64) error {
	// maxDuration is how long a kernel may take to print a report, in seconds.
	const latest, maxDuration = 5000, 60
	rows, err := collect(t, func(r *record) []any { return []any{&r.id, &r.clocks} },
		`SELECT id, clocks FROM ksplat_reports WHERE id > $1 AND host = $2`, lastReport-latest, a.host)
	if err != nil {
		return err
	}
	var ids []int64
	for _, r := range rows {
		var at clocks
		if json.Unmarshal([]byte(r.clocks), &at) != nil || !at.Uptime.Known {
			continue
		}
		if since := a.remnant - at.Uptime.Value; since > 0 && since <= maxDuration {
			ids = append(ids, r.id)
		}
	}
	stored, err := loadRecords(t, ids)
	// The first line may be cut too.
	_, rest, _ := strings.Cut(a.original, "\n")
	lines := squeezedLines(rest)
	for _, r := range stored {
		text, _ := r.plainText()
		// A report that starts alike is the same damage in another boot.
		isEnd := len(lines) > 0 && !strings.HasPrefix(text, wholeLines(a.original))
		if _, missing := follow(squeeze(text), 0, lines); missing == 0 && isEnd {
			a.known, a.isPiece = r, true
		}
	}
	return err
}

// sighting is a report of another parser that may be in a log.
type sighting struct {
	id, place   int64
	file, title string
}

func (s *sighting) fields() []any { return []any{&s.id, &s.place, &s.file, &s.title} }

// matchByLog finds the arrivals that another parser has stored, with whichever header and lines.
func matchByLog(t *tx, e engine, arrivals []*arrival) error {
	arrivals = slices.DeleteFunc(slices.Clone(arrivals), func(a *arrival) bool { return a.known != nil })
	places, all := make([]map[int64]int, len(arrivals)), map[int64]int{}
	others := make([][]sighting, len(arrivals))
	for i, a := range arrivals {
		places[i] = a.excerpt.places()
		maps.Copy(all, places[i])
		// Where even the lines are read in another way, no anchor holds. The file's name and time still do.
		gather(t, &others[i], (*sighting).fields, `SELECT id, place, file, title FROM ksplat_reports
			WHERE seen IN ($1, $2) AND parser <> $3 AND file = $4 AND line BETWEEN $5 AND $6`,
			a.seen, a.from.fileTime, thisParser(), a.file, a.line-headerReach, a.line+headerReach)
		if a.joined {
			a.gatherPieces(t, &others[i])
		}
	}
	among, arg := e.among(slices.Sorted(maps.Keys(all)))
	found, err := collect(t, (*sighting).fields,
		`SELECT id, place, file, title FROM ksplat_reports WHERE place `+among+` AND parser <> $2`, arg, thisParser())
	if err != nil {
		return err
	}
	atPlace := map[int64][]sighting{}
	for _, s := range found {
		atPlace[s.place] = append(atPlace[s.place], s)
	}
	candidates := make([][]int64, len(arrivals))
	for i, a := range arrivals {
		candidates[i] = a.candidates(places[i], atPlace, others[i])
	}
	stored, err := loadRecords(t, slices.Concat(candidates...))
	if err != nil {
		return err
	}
	// Interleaved reports overlap too, so an arrival with the stored title has the first claim.
	for _, sameTitle := range []bool{true, false} {
		for i, a := range arrivals {
			for _, id := range candidates[i] {
				if a.known == nil && (stored[id].title == a.title) == sameTitle && a.overlaps(stored[id], places[i]) {
					a.takeOver(stored[id])
				}
			}
		}
	}
	return nil
}

// gatherPieces looks for the pieces of a joined log. They had other names, lines and anchors, so only
// the title leads to them, or the title that the report gets without its stack.
func (a *arrival) gatherPieces(t *tx, into *[]sighting) {
	withoutStack := a.title
	if at := strings.LastIndex(a.title, " in "); at >= 0 {
		withoutStack = a.title[:at] + " in corrupted"
	}
	gather(t, into, (*sighting).fields, `SELECT r.id, r.place, r.file, r.title FROM ksplat_facets f
		CROSS JOIN ksplat_members m CROSS JOIN ksplat_reports r WHERE f.facet = 'title' AND f.value IN ($1, $2)
		AND m.bucket = f.bucket AND r.signature = m.signature AND r.title = f.value AND r.kernel IN ($3, '')
		AND r.parser <> $4 AND r.pruned = 0 ORDER BY r.id DESC LIMIT $5`,
		a.title, withoutStack, a.kernel, thisParser(), pageSize)
}

// candidates returns the reports to compare an arrival with, the nearest first.
func (a *arrival) candidates(places map[int64]int, atPlace map[int64][]sighting, others []sighting) (ids []int64) {
	var near []sighting
	for place := range places {
		for _, s := range atPlace[place] {
			if len(atPlace[place]) <= maxCrowd || s.title == a.title || s.file == a.file {
				near = append(near, s)
			}
		}
	}
	distance := func(s sighting) int { return max(places[s.place]-a.excerpt.header, a.excerpt.header-places[s.place]) }
	slices.SortFunc(near, func(x, y sighting) int { return cmp.Or(distance(x)-distance(y), cmp.Compare(x.id, y.id)) })
	for _, s := range append(near, others...) {
		ids = append(ids, s.id)
	}
	return ids
}

func (a *arrival) overlaps(stored *record, places map[int64]int) bool {
	// The texts may have no line in common, as when only one parser joins netconsole's fragments.
	isSameFile := stored.file == a.file && stored.seen == a.from.fileTime
	if isSameFile && stored.line == a.line && stored.title == a.title {
		return true
	}
	if text, ok := stored.plainText(); ok {
		return a.excerpt.overlaps(text, a.original)
	}
	// Without a text, the place must be one that other logs do not have.
	at, found := places[placeOf(stored.trail)]
	if !found {
		return stored.title == a.title
	}
	line := a.excerpt.lines[at]
	isTimed := line.uptime > 0 || line.clock != 0
	return isTimed && (at == a.excerpt.header || stored.title == a.title)
}

// takeOver claims a stored report, unless another parser took it and the arrival for one.
func (a *arrival) takeOver(stored *record) {
	switch {
	case stored.parser == thisParser():
		a.claim(stored)
	case a.from.claimed[stored.id]:
		a.late = a.late || flag(stored.line+stored.lineCount() > a.line)
	case a.isBeside(stored):
		a.late = true
	default:
		a.claim(stored)
	}
}

// isBeside reports whether a stored text holds the arrival besides the report that it was stored for.
func (a *arrival) isBeside(stored *record) bool {
	if stored.title == a.title {
		return false
	}
	// Their lines may be interleaved.
	if a.notice && !stored.notice {
		return true
	}
	text, _ := stored.plainText()
	reports := parseAll([]byte(text))
	return len(reports) > 1 && name(mainReport(reports, stored.title).Title) != a.title &&
		slices.ContainsFunc(reports, func(r *parser.Report) bool { return name(r.Title) == a.title })
}

func (r *record) lineCount() int { return (len(r.trail) - anchorSize) / 2 }
