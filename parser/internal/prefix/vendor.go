package prefix

import (
	"bytes"
	"slices"

	"github.com/ksplat/ksplat/parser/internal/ascii"
)

// maxVendorField is the longest "[cpu:comm:pid]" that a vendor's kernel prints.
const maxVendorField = 36

// readVendor reads the forms after a timestamp that start with no bracket.
func readVendor(line []byte, i int, p *Prefix) int {
	switch line[i] {
	case 'I': // Samsung's mark of an interrupt
		if end := readSamsung(line, i+1, p); end > i+1 {
			return end
		}
	case '-', '.', '(':
		return readMediaTek(line, i, p)
	}
	return i
}

// readSamsung reads "[4:         worker: 2675] ".
func readSamsung(line []byte, i int, p *Prefix) int {
	_, colon := ascii.Decimal(line, i+1)
	if ascii.At(line, i) != '[' || colon == i+1 || colon > i+3 || ascii.At(line, colon) != ':' {
		return i
	}
	n := bytes.IndexByte(line[i:min(len(line), i+maxVendorField)], ']')
	if n < 0 {
		return i
	}
	last := i + bytes.LastIndexByte(line[i:i+n], ':')
	pid, end := ascii.Decimal(line, ascii.SkipBlanks(line, last+1))
	// A name tells it from a clock, or from a SCSI address such as [2:0:0:0].
	if last == colon || end != i+n || len(bytes.Trim(line[colon:last], "0123456789:.")) == 0 {
		return i
	}
	p.setTask(pid)
	return separator(line, end+1)
}

// readMediaTek reads "<2>-(2)[2675:worker]", whose parts before "(" are optional.
func readMediaTek(line []byte, i int, p *Prefix) int {
	at := i
	if _, end := ascii.Decimal(line, at+1); line[at] == '<' && ascii.At(line, end) == '>' {
		at = end + 1
	}
	at, _ = ascii.HasAny(line, at, "-", ".", " ")
	_, end := ascii.Decimal(line, at+1)
	if ascii.At(line, at) != '(' || !ascii.Has(line, end, ")[") {
		return i
	}
	pid, colon := ascii.Decimal(line, end+2)
	n := bytes.IndexByte(line[colon:min(len(line), colon+maxVendorField)], ']')
	if ascii.At(line, colon) != ':' || n < 0 {
		return i
	}
	p.setTask(pid)
	return skipModuleTag(line, colon+n+1)
}

// skipModuleTag skips the "[name:traps&]" that MediaTek's afterKernelPrefix put before a message.
func skipModuleTag(line []byte, i int) int {
	if !ascii.Has(line, i, "[name:") {
		return i
	}
	return i + bytes.IndexByte(line[i:], ']') + 1
}

// readModuleTag reads "khungtaskd: [name:hung_task&]". The name of the task looks like any driver's tag, so it
// is taken only in a log where it has stood before the module's, which not every line has.
func (r *Reader) readModuleTag(line []byte, p *Prefix) {
	const maxComm = 15
	if p.Break > 0 {
		line = line[:p.Break]
	}
	text := line[p.End:]
	colon := bytes.Index(text[:min(len(text), maxComm+len(": "))], []byte(": "))
	if colon < 0 && len(text) <= maxComm+1 && ascii.HasSuffix(text, ":") { // an empty message
		colon = len(text) - 1
	}
	switch {
	case !p.pastKernelPrefix:
	case colon <= 0:
		r.taskTags = false
	case ascii.Has(text, colon, ": [name:"), r.taskTags && !isAnchor(text, 0):
		r.taskTags = true
		p.End = separator(line, p.End+colon+1)
	}
	p.End = skipModuleTag(line, p.End)
}

// setTask takes a vendor's task id, unless the kernel has named the caller.
func (p *Prefix) setTask(pid uint64) {
	if p.pastKernelPrefix = true; p.Caller.Kind == 0 {
		p.Caller = Caller{Kind: 'T', ID: uint32(pid)}
	}
}

// readLogcat reads what follows logcat's time: "    0     0 W BUG     : " or
// "W/BUG     (    0): ". logd takes a message's first words for its tag, so
// those stay in the message.
func (r *Reader) readLogcat(line []byte, i int, p *Prefix) int {
	const levels = "AFFEWIIDV" // by the kernel's level
	at, _ := ascii.HasAny(line, i, "root ")
	var pid uint64
	numbers := 0
	for ; numbers < 3 && ascii.IsDigit(ascii.At(line, ascii.SkipBlanks(line, at))); numbers++ {
		id, end := ascii.Decimal(line, ascii.SkipBlanks(line, at))
		if at = end + 1; ascii.At(line, end) != ' ' {
			return i
		}
		pid = max(pid, id)
	}
	brief := numbers == 0 && ascii.At(line, at+1) == '/'
	if !brief && (numbers < 2 || ascii.At(line, at+1) != ' ' || p.Stamp.End == 0) {
		return i
	}
	level := bytes.LastIndexByte([]byte(levels), line[at])
	tag := at + 2
	colon := tag + bytes.Index(line[tag:], []byte(": "))
	if colon < tag && ascii.HasSuffix(line, ":") {
		colon = len(line) - 1
	}
	if level < 0 || colon < tag {
		return i
	}
	tagEnd := colon
	if brief {
		if tagEnd = bytes.LastIndexByte(line[:colon], '('); tagEnd < tag || line[colon-1] != ')' {
			return i
		}
		pid, _ = ascii.Decimal(line, ascii.SkipBlanks(line, tagEnd+1))
	}
	r.sawLogcat, r.sawLogcatPID0 = true, r.sawLogcatPID0 || pid == 0
	p.Level, p.HasLevel, p.hasTag = uint8(min(level, 7)), true, true
	name := ascii.TrimRight(line[tag:tagEnd])
	// With CONFIG_PRINTK_CALLER, a kernel line has the id of the task that printed it. An app's line
	// always has a tag, and none that starts a report.
	if (len(name) == 0 || isReportTag(name)) && pid != 0 && !slices.Contains(r.logcatPrinters[:], pid) {
		r.logcatPrinters = [...]uint64{pid, r.logcatPrinters[0], r.logcatPrinters[1], r.logcatPrinters[2]}
	}
	p.Foreign = pid != 0 && r.sawLogcatPID0 && !slices.Contains(r.logcatPrinters[:], pid)
	if len(name) == 0 || bytes.EqualFold(name, []byte("kernel")) || string(name) == "klogd" {
		p.Foreign = false
		return separator(line, colon+1)
	}
	p.Padding, p.pastKernelPrefix = Span{tag + len(name), colon}, true
	return tag
}

func isReportTag(tag []byte) bool {
	switch string(tag) {
	case "BUG", "WARNING", "INFO", "UBSAN", "Internal error", "watchdog":
		return true
	}
	return false
}
