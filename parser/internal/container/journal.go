package container

import (
	"bytes"
	"encoding/binary"
	"strconv"
	"time"

	"github.com/ksplat/ksplat/parser/internal/ascii"
	"github.com/ksplat/ksplat/parser/internal/prefix"
)

// journalEntry gathers the fields of one entry of a structured log.
type journalEntry struct {
	message    []byte
	hasMessage bool
	number     int
	host       string
	fields     prefix.Fields
	// _TRANSPORT outranks SYSLOG_IDENTIFIER, and _SOURCE_MONOTONIC_TIMESTAMP outranks __MONOTONIC_TIMESTAMP.
	hasTransport, hasSourceTime bool
}

// set takes a field by the name that journalctl, "dmesg --json", LAVA, Docker
// or a log shipper gives it, and reports whether it is the message.
func (e *journalEntry) set(key, value []byte, number int) bool {
	f := &e.fields
	switch string(key) {
	case "MESSAGE", "msg", "message", "log", "Message", "short_message", "textPayload", "_raw":
		e.message, e.hasMessage, e.number = append(e.message[:0], value...), true, number
		return true
	case "_TRANSPORT":
		f.Foreign, e.hasTransport = string(value) != "kernel", true
	case "SYSLOG_IDENTIFIER":
		if !e.hasTransport {
			f.Foreign = string(value) != "kernel"
		}
	case "_HOSTNAME", "host", "hostname", "Hostname", "HOST", "host.name":
		e.host = string(value)
	case "lvl":
		f.Foreign = string(value) != "target" && string(value) != "feedback"
	case "PRIORITY", "pri":
		if priority, end := ascii.Decimal(value, 0); end > 0 {
			f.Level, f.HasLevel = uint8(priority&7), true
		}
	case "caller":
		f.Caller, _ = prefix.ReadCaller(value, 0)
	case "_SOURCE_MONOTONIC_TIMESTAMP", "__MONOTONIC_TIMESTAMP":
		fromSource := key[1] == 'S'
		if micros, end := ascii.Decimal(value, 0); end > 0 && (fromSource || !e.hasSourceTime) {
			f.Uptime, f.HasUptime, e.hasSourceTime = time.Duration(micros)*time.Microsecond, true, fromSource
		}
	case "__REALTIME_TIMESTAMP":
		f.UnixMicro, _ = strconv.ParseInt(string(value), 10, 64)
	case "time", "dt", "timestamp", "@timestamp":
		if wall, ok := prefix.WallClock(value, time.Time{}); ok {
			f.UnixMicro = wall.UnixMicro()
		} else if uptime, end := prefix.ReadSeconds(value, 0); end == len(value) && end > 0 {
			f.Uptime, f.HasUptime = uptime, true
		}
	}
	return false
}

// emit writes the entry's message as a line, and starts the next entry.
func (e *journalEntry) emit(out *queue) {
	if e.hasMessage {
		if !ascii.HasSuffix(e.message, "\n") {
			e.message = append(e.message, '\n')
		}
		out.pushFrom(e.host, e.message, e.number, e.fields)
	}
	*e = journalEntry{message: e.message[:0]}
}

// exportRecords decodes "journalctl -o export" and "-o verbose": a KEY=value a line.
type exportRecords struct {
	entry journalEntry
	// indent is the column of the last message's text in the verbose form,
	// where its further lines start too.
	indent int

	// A value with control characters follows its key's line, after its length.
	binaryKey, binaryValue []byte
}

func opensExport(line []byte) bool {
	_, isField := ascii.HasAny(line, 0,
		"__CURSOR=", "__REALTIME_TIMESTAMP=", "_BOOT_ID=", "_TRANSPORT=", "PRIORITY=", "MESSAGE=")
	return isField || bytes.Contains(line, []byte(" [s="))
}

func hasMessageField(text []byte) bool {
	return ascii.Has(text, 0, "MESSAGE=") || containsAny(text, "\nMESSAGE=", "\nMESSAGE\n", "\n    MESSAGE=")
}

func (d *exportRecords) decode(line []byte, number int, out *queue) {
	if len(d.binaryKey) > 0 {
		d.decodeBinary(line, number)
		return
	}
	line = trimEnd(bytes.TrimPrefix(line, []byte(byteOrderMark)))
	indent := ascii.SkipBlanks(line, 0)
	if d.indent > 0 && indent >= d.indent && len(d.entry.message) < MaxRecord {
		d.entry.message = append(append(d.entry.message, '\n'), line[d.indent:]...)
		return
	}
	d.indent = 0
	key, value, hasValue := bytes.Cut(line[indent:], []byte("="))
	switch {
	case len(key) == 0 || bytes.IndexByte(key, ' ') >= 0: // between two entries
		d.entry.emit(out)
	case !hasValue:
		d.binaryKey = append(d.binaryKey, key...)
	default:
		if string(key) == "MESSAGE" && d.entry.hasMessage {
			d.entry.emit(out)
		}
		if d.entry.set(key, value, number) && indent > 0 {
			d.indent = len(line) - len(value)
		}
	}
}

func (d *exportRecords) decodeBinary(line []byte, number int) {
	const lengthSize = 8
	d.binaryValue = append(d.binaryValue, line...)
	if len(d.binaryValue) < lengthSize {
		return
	}
	length, value := binary.LittleEndian.Uint64(d.binaryValue), d.binaryValue[lengthSize:]
	if uint64(len(value)) <= length && length <= MaxRecord {
		return
	}
	d.entry.set(d.binaryKey, value[:min(length, uint64(len(value)))], number)
	d.binaryKey, d.binaryValue = d.binaryKey[:0], d.binaryValue[:0]
}

func (d *exportRecords) flush(out *queue) { d.entry.emit(out) }
