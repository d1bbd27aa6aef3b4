package pstore

import (
	"bytes"
	"cmp"
	"fmt"
	"hash/maphash"
	"slices"
)

// Log is the text of one boot, from all the dumps that overlap.
type Log struct {
	// Source is that of the first dump's newest part.
	Source string
	Lines  []Line
	// Missing names a part that was lost between two others or at the end, or is empty.
	Missing string

	// count is that of the last dump.
	count int
}

// Join puts the parts of each dump in order, and the dumps of one boot into one log, in which the crash stands once.
func Join(records []Record) []*Log {
	var logs []*Log
	for _, parts := range groupParts(records) {
		logs = addDump(logs, joinParts(parts))
	}
	return logs
}

// groupParts returns the records of each dump. Every boot starts again at "Oops#1", so a part that comes a
// second time starts another dump, unless it is a copy of the first.
func groupParts(records []Record) [][]Record {
	type dump struct {
		index int
		has   map[int]bool
	}
	var dumps [][]Record
	open := map[Header]*dump{}
	seen := map[uint64]bool{}
	seed := maphash.MakeSeed()
	for _, record := range records {
		sum := record.checksum(seed)
		if seen[sum] && record.isAsSaved() {
			continue
		}
		seen[sum] = true
		key := Header{Reason: record.Reason, Count: record.Count}
		if old := open[key]; old == nil || old.has[record.Part] {
			var older []Record
			if old != nil {
				dumps[old.index], older = cutOlderParts(dumps[old.index], record.Part)
			}
			open[key] = &dump{index: len(dumps), has: map[int]bool{}}
			for _, part := range older {
				open[key].has[part.Part] = true
			}
			dumps = append(dumps, older)
		}
		d := open[key]
		d.has[record.Part] = true
		dumps[d.index] = append(dumps[d.index], record)
	}
	return dumps
}

// cutOlderParts takes off a dump the parts that belong to the next one, which goes on with the given part.
// systemd-pstore counts down to Part1, so a longer dump starts with parts that the one before seems to lack.
func cutOlderParts(parts []Record, next int) (own, older []Record) {
	end := slices.IndexFunc(parts, func(r Record) bool { return r.Part == 1 }) + 1
	countedDown := end > 1 && end == next && parts[0].Part == next
	if !countedDown || parts[len(parts)-1].Part != next+1 {
		return parts, nil
	}
	return parts[:end:end], parts[end:]
}

// isAsSaved reports whether a record is the kernel's own text and no more, with a level on each line.
// In a pasted log, what follows a header may be anything.
func (r *Record) isAsSaved() bool {
	return len(r.trailer()) == 0 && slices.ContainsFunc(r.Lines, Line.hasLevel)
}

// trailer returns the text that someone has put after the record, such as the rest of a bug report.
func (r *Record) trailer() []Line {
	const maxOwn = 2 // the rest of a wrapped line, or ramoops's note on error correction
	for i, line := range slices.Backward(r.Lines) {
		if rest := r.Lines[i+1:]; line.hasLevel() && len(rest) > maxOwn {
			return rest
		} else if line.hasLevel() {
			break
		}
	}
	return nil
}

func (r *Record) checksum(seed maphash.Seed) uint64 {
	var sum maphash.Hash
	sum.SetSeed(seed)
	maphash.WriteComparable(&sum, r.Header)
	for _, line := range r.Lines {
		if !line.Marker {
			_, _ = sum.Write(message(line.Text)) // it never fails
		}
	}
	return sum.Sum64()
}

// gapLine stands for a lost part. It is in the kernel's words for lost lines, so that a report across it is
// known to be damaged.
const gapLine = "** pstore part missing: printk messages dropped **\n"

func joinParts(parts []Record) *Log {
	slices.SortFunc(parts, func(a, b Record) int { return cmp.Compare(b.Part, a.Part) })
	log := &Log{Source: parts[len(parts)-1].Source, count: parts[0].Count}
	var trailers []Line
	for i, part := range parts {
		if i > 0 && parts[i-1].Part != part.Part+1 {
			log.Missing = fmt.Sprintf("%s#%d Part%d", part.Reason, part.Count, part.Part+1)
			log.Lines = append(log.Lines, Line{Text: []byte(gapLine)})
		}
		trailer := part.trailer()
		log.Lines = append(log.Lines, part.Lines[:len(part.Lines)-len(trailer)]...)
		trailers = append(trailers, trailer...)
	}
	// The kernel saves the end of the log first, so Part1 is the one with the crash.
	if last := parts[len(parts)-1]; last.Part > 1 {
		log.Missing = fmt.Sprintf("%s#%d Part1", last.Reason, last.Count)
	}
	log.Lines = append(log.Lines, trailers...)
	return log
}

// maxNeighbours is how many logs back the other dumps of a boot are looked for.
const maxNeighbours = 8

// addDump merges a dump with the others of its boot. They may come in either order.
func addDump(logs []*Log, dump *Log) []*Log {
	for _, other := range slices.Backward(logs[max(len(logs)-maxNeighbours, 0):]) {
		if other.count < dump.count && other.extend(dump) {
			return logs
		}
		if dump.count < other.count && dump.extend(other) {
			*other = *dump
			return logs
		}
	}
	return append(logs, dump)
}

// AddConsole merges the console's own record, if it is of the same boot.
func (l *Log) AddConsole(lines []Line) bool { return l.extend(&Log{Lines: lines, count: l.count}) }

// extend adds the lines that a later copy of the log has before and after this one. It reports false if this one's
// last lines are not in that copy, which then is of another boot.
func (l *Log) extend(later *Log) bool {
	end := indexAfter(later.Lines, l.lastMessages())
	if end < 0 {
		return false
	}
	if l.count = later.count; l.Missing != "" && later.Missing == "" && len(later.Lines) >= len(l.Lines) {
		l.Lines, l.Missing = later.Lines, ""
		return true
	}
	own := map[string]bool{}
	for _, line := range l.Lines {
		own[string(message(line.Text))] = line.isMessage()
	}
	start := slices.IndexFunc(later.Lines, func(line Line) bool { return own[string(message(line.Text))] })
	before, after := later.Lines[:start], later.Lines[end:]
	if !slices.ContainsFunc(before, Line.isMessage) {
		before = nil
	}
	if slices.ContainsFunc(after, Line.isGap) {
		l.Missing = later.Missing
	}
	l.Lines = slices.Concat(before, l.Lines, after)
	return true
}

func (l Line) hasLevel() bool  { return hasLevel(l.Text) }
func (l Line) isGap() bool     { return string(l.Text) == gapLine }
func (l Line) isMessage() bool { return !l.Marker && !l.isGap() && len(message(l.Text)) > 0 }

// lastMessages returns enough of the log's end to tell its boot, the last line first.
func (l *Log) lastMessages() [][]byte {
	const enough = 4
	// ramoops may add a line of its own, about its error correction.
	levelled := slices.ContainsFunc(l.Lines, Line.hasLevel)
	var last [][]byte
	for _, line := range slices.Backward(l.Lines) {
		if line.isMessage() && (line.hasLevel() || !levelled) {
			last = append(last, message(line.Text))
		}
		if len(last) == enough {
			break
		}
	}
	return last
}

// indexAfter returns the position after the first place where lines have the messages, or -1. Where the lines
// start in the middle of the messages, those that they have must do.
func indexAfter(lines []Line, lastFirst [][]byte) int {
	if len(lastFirst) == 0 {
		return -1
	}
	var recent [][]byte // the last first
	for i, line := range lines {
		if !line.isMessage() {
			continue
		}
		recent = slices.Insert(recent[:min(len(recent), len(lastFirst)-1)], 0, message(line.Text))
		if slices.EqualFunc(recent, lastFirst[:len(recent)], bytes.Equal) {
			return i + 1
		}
	}
	return -1
}
