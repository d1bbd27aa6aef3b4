package gate

import (
	"bytes"
	"regexp"
	"sort"
	"strconv"
	"strings"
	"sync"
)

// timeline follows the markers of test frameworks in one host's log, to tell which test was running at a line.
type timeline struct {
	spans []span
	// suites are the open levels of KTAP, outermost first.
	suites []suite
	// unnamed is set while the last span waits for its name, which KTAP prints only when the test ends.
	unnamed bool
	// planned counts the results that KTAP's top level has announced and not yet printed.
	planned int
}

// span says that a test runs from a line on. An empty name means that none does.
type span struct {
	line int
	test string
}

type suite struct {
	name   string
	indent int
}

// marker is a line with which a framework starts or ends a test.
type marker struct {
	// hint is in every such line, and is far cheaper to look for than the pattern.
	hint    []byte
	pattern *regexp.Regexp
	// test is the name of what runs from here on, with $1 and so on for the pattern's groups.
	test string
}

var markers = sync.OnceValue(func() []marker {
	row := func(hint, pattern, test string) marker {
		return marker{[]byte(hint), regexp.MustCompile(pattern), test}
	}
	return []marker{
		// kselftest's runner names each program on the console, and only the collection in the kernel's log.
		row("selftest", `^(?:not )?ok \d+ selftests: `, ""),
		row("selftest", `^# selftests: (\S+): (\S+)$`, "kselftest $1:$2"),
		row("selftest", `\bkselftest: Running tests in (\S+)`, "kselftest $1"),
		// LTP's runners are ltp-pan and kirk.
		row("LTP: ", `\bLTP: starting (\S+)`, "LTP $1"),
		row(" stime=", `^tag=(\S+) stime=\d+$`, "LTP $1"),
		row("<<<", `^<<<test_end>>>`, ""),
		row(": start", `(?:^|\]: )starting test (\S+) \(`, "LTP $1"),
		row(": start", `(\S+): start \(command: `, "LTP $1"),
		row(": end (", `\S: end \(returncode: `, ""),
		// blktests took its marker from xfstests.
		row("run fstests", `\brun fstests (\S+) at `, "xfstests $1"),
		row("run blktests", `\brun blktests (\S+) at `, "blktests $1"),
		row("Ran: ", `^Ran: \w+/\d+`, ""),
		row("[IGT]", `\[IGT\] (\S+): starting subtest (\S+)`, "igt@$1@$2"),
		row("[IGT]", `\[IGT\] (\S+): executing`, "igt@$1"),
		row("[IGT]", `\[IGT\] \S+: exiting`, ""),
	}
})

var (
	ktapResult = sync.OnceValue(func() *regexp.Regexp {
		return regexp.MustCompile(`^(?:not )?ok \d+(?: -)? *(.*?) *(?:#.*)?$`)
	})
	ktapSubtest = []byte("# Subtest: ")
	ktapPlan    = []byte("1..")
)

// see takes the text of the log's next line.
func (t *timeline) see(line int, text []byte) {
	message := bytes.TrimLeft(text, " \t")
	for _, m := range markers() {
		if !bytes.Contains(message, m.hint) {
			continue
		}
		if groups := m.pattern.FindSubmatchIndex(message); groups != nil {
			t.planned = 0 // kselftest speaks TAP too, but names its tests in advance
			t.start(line, string(m.pattern.Expand(nil, []byte(m.test), message, groups)))
			return
		}
	}
	t.seeKTAP(line, message, len(text)-len(message))
}

func (t *timeline) seeKTAP(line int, message []byte, indent int) {
	switch {
	case bytes.HasPrefix(message, ktapSubtest):
		t.suites = append(t.suites, suite{string(message[len(ktapSubtest):]), indent})
		t.awaitResult(line, "")
	case bytes.HasPrefix(message, ktapPlan) && len(t.suites) == 0 && t.at(line) == "":
		t.planned, _ = strconv.Atoi(string(message[len(ktapPlan):])) // anything else plans nothing
		t.awaitResult(line, "")
	case t.unnamed && (bytes.HasPrefix(message, []byte("ok ")) || bytes.HasPrefix(message, []byte("not ok "))):
		if result := ktapResult().FindSubmatch(message); result != nil {
			t.endCase(line, string(result[1]), indent)
		}
	}
}

// endCase takes a KTAP result, which ends a case or the suite of that name.
func (t *timeline) endCase(line int, name string, indent int) {
	for len(t.suites) > 0 {
		inner := t.suites[len(t.suites)-1]
		// Some loggers drop the indent, and then only the name tells.
		endsSuite := indent < inner.indent || (indent == 0 && name == inner.name)
		if !endsSuite {
			break
		}
		t.suites = t.suites[:len(t.suites)-1]
		if name == inner.name {
			break
		}
	}
	t.spans[len(t.spans)-1].test = strings.TrimPrefix(t.suitePath()+"."+name, ".")
	if len(t.suites) == 0 {
		t.planned--
	}
	t.awaitResult(line, name)
}

// awaitResult starts the span of the next KTAP case. If the kernel dies in it, all
// that is known is its suite and the case before it.
func (t *timeline) awaitResult(line int, previous string) {
	test := t.suitePath()
	if test != "" && previous != "" {
		test += " (after " + previous + ")"
	}
	t.start(line, test)
	t.unnamed = len(t.suites) > 0 || t.planned > 0
}

func (t *timeline) suitePath() string {
	var names []string
	for _, s := range t.suites[:min(len(t.suites), maxSuiteDepth)] {
		names = append(names, s.name)
	}
	return strings.Join(names, ".")
}

// maxSuiteDepth bounds a test's name. KUnit nests two levels.
const maxSuiteDepth = 8

func (t *timeline) start(line int, test string) {
	t.spans = append(t.spans, span{line, test})
	t.unnamed = false
}

// reboot ends whatever was running.
func (t *timeline) reboot(line int) {
	t.suites, t.planned = nil, 0
	t.start(line, "")
}

// at returns the test that was running at a line, or "".
func (t *timeline) at(line int) string {
	next := sort.Search(len(t.spans), func(i int) bool { return t.spans[i].line > line })
	if next == 0 {
		return ""
	}
	return t.spans[next-1].test
}
