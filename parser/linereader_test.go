package parser_test

import (
	"bufio"
	"bytes"
	"compress/gzip"
	"encoding/base64"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"html"
	"io"
	"strings"
	"testing"
	"testing/iotest"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/ulikunitz/xz"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
	"pgregory.net/rapid"

	"github.com/ksplat/ksplat/internal/testenv"
	"github.com/ksplat/ksplat/parser"
)

var sampleMessages = []string{
	"==================================================================",
	"BUG: KASAN: slab-use-after-free in hsl_ctx_detach+0x67/0x80",
	"Read of size 4 at addr ffff88800177a108 by task worker/54",
	"",
	"CPU: 1 UID: 0 PID: 54 Comm: worker Not tainted 6.12.121 #1",
	"Call Trace:",
	" <TASK>",
	" ? kthread_park+0x140/0x140",
	" [<c14f2110>] f+0x20/0x20",
	"[c000003fdc18bc80] [c000000000159400] g+0x160/0x5f0 (unreliable)",
	">ffff88800177a100: fa fb fb fb",
	"                   ^",
}

// sampleLog puts each message into format, whose NN stands for the line's number.
func sampleLog(format string) string {
	var log strings.Builder
	for i, message := range sampleMessages {
		fmt.Fprintf(&log, strings.ReplaceAll(format, "NN", fmt.Sprint(i+5)), message)
	}
	return log.String()
}

func TestLineReaderForms(t *testing.T) {
	clean := sampleLog("[   99.980000] %s\n")
	wide, _ := unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM).NewEncoder().String(clean)
	var packed bytes.Buffer
	outer := gzip.NewWriter(&packed)
	inner, _ := xz.NewWriter(outer)
	if _, err := io.WriteString(inner, wide); errors.Join(err, inner.Close(), outer.Close()) != nil {
		t.Fatal("cannot pack the log")
	}
	logs := []string{wide, packed.String(), html.EscapeString(clean), strings.ReplaceAll(clean, " ", "\u00a0")}
	wider, _ := utf32.UTF32(utf32.LittleEndian, utf32.UseBOM).NewEncoder().String(clean)
	logs = append(logs, wider, "Time;Message;Host\r\n"+sampleLog("09:14;\"%s\";box\r\n"),
		"{\n\"dmesg\": [\n"+sampleLog("{\n\"pri\": 4,\n\"time\": 1.5,\n\"msg\": %q\n},")+"]}\n",
		"Content-Type: multipart/alternative; boundary=b\n\n"+
			"--b\nContent-Type: text/plain\nContent-Transfer-Encoding: base64\n\n"+
			base64.StdEncoding.EncodeToString([]byte(clean))+
			"\n--b\nContent-Type: text/html\n\n"+html.EscapeString(clean)+"--b--\n")
	for _, format := range []string{
		"%s\n", "%s\r", "%s\n\r", "    %s\n", "> > %s\n", "NN:%s\n", "a.log:NN:%s\n", "# %s\n", "vm_1  | %s\n",
		"    NN\t%s\n", "[pod/a-1/qemu] %s\n", "(vm NN) %s\n", "[ 1.000000] c3 NN %s\n", "+[ 1.000000] %s\n",
		"[ 1.000000]\t%s\n", "[ 1.000000] %s#012", "[ 1.000000] %s\\n", "[ 1.000000] %s<br>\n", "[ 1.000000] %s\n\n",
		"[ 1.000000] %[1]s\n[ 1.000000] %[1]s\n", "\x1b[32m[ 1.000000] \x1b[31m%s\x1b[0m\n", "[32m[ 1.000000] [0m%s\n",
		"[2026-03-02 09:14:07.123] %s\n", "2026/03/02 09:14:07 %s\n", "09:14:07.123 -> %s\n", "[Mar 2 09:14] %s\n",
		"Mon 2026-03-02 09:14:07 CET box kernel: %s\n", "1772442847.980000 box kernel: %s\n",
		"3月 02 09:14:07 box kernel: %s\n",
		"<4>1 2026-03-02T09:14:07Z box kernel - - - %s\n", "Mar  2 09:14:07 box qemu[7]: [ 1.000000] %s\n",
		"[   99.980000 <    0.000211>] box kernel: %s\n", "03-02 09:14:07.666 W/        (    0): %s\n",
		"2026-03-02T09:14:07.1Z stdout F %s\n", "[ 1.000000] -(2)[26:a b]%s\n",
		"{\n\t\"MESSAGE\" : %q,\n\t\"_TRANSPORT\" : \"kernel\"\n}\n", "{\"log\":%q}\n", "__CURSOR=s\nMESSAGE=%s\n\n",
		"Mar  2 09:14:07 box dmesg[12]: %s\n", "kern.log:Mar  2 09:14:07 box kernel: %s\n", "[ 1.000000]  (2)[26:a]%s\n",
		"2026-03-02T09:14:07.0000NN+01:00 box kernel: [ 1.000000] %s\n", "[09:14:07.666]收←◆%s\n",
		"<tr><td>%s</td></tr>\n", "{\"short_message\":%q}\n",
		"Mon 2026-03-02 09:14:07 CET [s=a;i=NN]\n    _TRANSPORT=kernel\n    MESSAGE=%s\n",
		"- {dt: '2026-03-02T09:14:07', lvl: target, msg: '%s'}\n",
	} {
		logs = append(logs, sampleLog(format))
	}
	for _, log := range logs {
		for _, in := range []io.Reader{strings.NewReader(log), iotest.OneByteReader(strings.NewReader(log))} {
			got := messagesOf(linesOf(t, in))
			if len(got) > 1 && got[0] == got[1] { // doubling is known from the header on
				got = got[1:]
			}
			if diff := cmp.Diff(sampleMessages, got); diff != "" {
				t.Errorf("%.50q (-want +got):\n%s", log, diff)
				break
			}
		}
	}
}

func TestLineReaderOddLines(t *testing.T) {
	const paging = "BUG: unable to handle kernel paging request at ffff880003b1ae40"
	const trap = "traps: a[1] general protection fault ip:1"
	const f, g = " f+0x1/0x2", " g+0x1/0x2"
	wrap := func(message string) string { return "[ 1.000000] " + message[:50] + "\n" + message[50:] }
	for _, test := range []struct {
		log  string
		want []string
	}{
		{"Uninit was created at:\nf+0x1/0x2\n", []string{"Uninit was created at:", "f+0x1/0x2"}},
		{"[ 1.000000] " + paging + "\nok\n", []string{paging, "ok"}},
		{"W/a+0x1 [ 1.000000] b (0): c\n", []string{"a+0x1", "b (0): c"}},
		{"CPU: 0 PID: 1 Comm: a Tainted: G\nW 6.1.0 #1\n", []string{"CPU: 0 PID: 1 Comm: a Tainted: G W 6.1.0 #1"}},
		{wrap(sampleMessages[0]) + "\n" + wrap(sampleMessages[1]), sampleMessages[:2]},
		{trap + "\n" + trap + "\n", []string{trap, trap}},
		{"f+0x1/0x2 mm/a.c:3\nmm/b.c:4\n", []string{"f+0x1/0x2 mm/a.c:3", "mm/b.c:4"}},
		{`{"MESSAGE":[66,85,71]}`, []string{"BUG"}},
		{"Content-Transfer-Encoding: base64\n\n" + base64.StdEncoding.EncodeToString([]byte("a\nb\n")), []string{"a", "b"}},
		{"6,1,2,-;a\\x09b\n SUBSYSTEM=usb\n", []string{"a\tb"}},
		{"[ 1.000000] cut[ 2.000000] BUG: x\n", []string{"cut", "BUG: x"}},
		{"BUG: KASAN: x in\nf+0x1/0x2\nmm/a.c:3\n", []string{"BUG: KASAN: x in f+0x1/0x2 mm/a.c:3"}},
		{f + "\n" + f + "\n" + g + "\n" + g + "\n", []string{f, f, g, g}},
		{"[ 1.000000] " + f + "\nexecuting program\n", []string{f, "executing program"}},
		{"Mar  2 09:14:07 box app[1]: WARNING: CPU: 0 is warm\n", nil},
	} {
		if diff := cmp.Diff(test.want, messagesOf(linesOf(t, strings.NewReader(test.log)))); diff != "" {
			t.Errorf("%q (-want +got):\n%s", test.log, diff)
		}
	}
}

func TestLineReaderUndoesDamage(t *testing.T) {
	const header, access = "BUG: KASAN: x in f+0x1/0x2", "Read of size 4"
	const fault = "Oops: general protection fault, probably for non-canonical address"
	const syslog = "Mar  2 09:14:07 box "
	// What bzip2 makes of "BUG: x\n".
	bzip2, _ := base64.StdEncoding.DecodeString("QlpoOTFBWSZTWS/WybkAAAHegAAQQAAAEBCAAgAAQCAAMQwBBk2g4wKLuSKcKEgX62TcgA==")
	for _, test := range []struct {
		name, log string
		want      []string
	}{
		{"bzip2", string(bzip2), []string{"BUG: x"}},
		{"suffix", header + "^M$\n" + access + "^M$\n^M$\nok\n", []string{header, access, "", "ok"}},
		{"fields after", `msg="` + header + `" n=1` + "\n" + `msg="` + access + `" n=2`, []string{header, access}},
		{"quotes in prose", "a 'b'\nc 'b'\n", []string{"a 'b'", "c 'b'"}},
		{"login", "box login: " + header, []string{header}},
		{"prompt", "root@box:~# " + header, []string{header}},
		{"Markdown", `a\_b+0x1/0x2 \[m\] \_SB`, []string{`a_b+0x1/0x2 [m] \_SB`}},
		{"cursor moves", "Call\x1b[1CTrace:", []string{"Call Trace:"}},
		{
			"code page", "Comm: caf\xe9\n[ 1.000000] \xe9Call Trace:\n f\xe9+0x1/0x2",
			[]string{"Comm: caf\xe9", "Call Trace:", " f+0x1/0x2"},
		},
		{"wrapped oops", fault + "\n0x1: 0000 [#1]", []string{fault + " 0x1: 0000 [#1]"}},
		{
			"wrapped and padded", "[ 1.000000] a\n\n[ 1.000000] b\n\n[ 1.000000] BUG: KASAN: x in\n\nf+0x1/0x2\n\n",
			[]string{"a", "b", header},
		},
		{
			"wrapped lockdep", "hardirqs last enabled at (5):\n[<c0000000>]\nf+0x1/0x2",
			[]string{"hardirqs last enabled at (5): [<c0000000>] f+0x1/0x2"},
		},
		{"heading before a timestamp", "[ 1.000000] Freed by task 1: [ 1.000001] a", []string{"Freed by task 1:", "a"}},
		{"quoted by a program", syslog + "kernel: a\n" + syslog + "abrt[1]: " + header, []string{"a"}},
		{
			"relayed among others", syslog + "vm[1]: " + header + "\n" + syslog + "cron[2]: a\n" + syslog + "vm[1]: b",
			[]string{header, "b"},
		},
		{"table with quotes", "at,message\n1,\"a \"\"b\"\",\nc\"\n", []string{`a "b",`, "c"}},
		{"no table", "Hello, message\na,b\n", []string{"Hello, message", "a,b"}},
	} {
		if diff := cmp.Diff(test.want, messagesOf(linesOf(t, strings.NewReader(test.log)))); diff != "" {
			t.Errorf("%s (-want +got):\n%s", test.name, diff)
		}
	}
}

// Past the first lines of a buffer, plain lines take a short cut.
func TestShortCutsReadLikeTheLongWay(t *testing.T) {
	describe := func(lines []*parser.Line) (all []string) {
		for _, l := range lines {
			all = append(all, fmt.Sprintf("%d %q %q %v %v %v %v %v",
				l.Number, l.Raw, l.Text, l.Caller, l.Level, l.Uptime, l.Foreign, l.Filler))
		}
		return all
	}
	testenv.Property(t, func(t *rapid.T) {
		log := strings.Repeat("a plain text\n", 10) + drawLog(t)
		byteByByte := describe(linesOf(t, oneByteReader{strings.NewReader(log)}))
		if diff := cmp.Diff(byteByByte, describe(linesOf(t, strings.NewReader(log)))); diff != "" {
			t.Fatalf("(-byte by byte +at once):\n%s", diff)
		}
	})
}

// oneByteReader never has a whole line buffered. Unlike iotest's, it does not count as live.
type oneByteReader struct{ *strings.Reader }

func (r oneByteReader) Read(p []byte) (int, error) { return r.Reader.Read(p[:1]) }

func TestLineFields(t *testing.T) {
	const prefix = "2026-03-02T09:14:07+01:00 box kernel: <3>[ 9.500000][  C2] \x1b[31m"
	line := linesOf(t, strings.NewReader("\ufeff"+prefix+"f+0x1/0x2\x1b[0m\r\n"))[0]
	wall, _ := line.Time()
	got := fmt.Sprintf("%v %v %v %v %q %q", line.Caller, line.Level.Value, line.Uptime.Value,
		wall.UTC().Format(time.TimeOnly), line.Raw[line.RawEnd(len(line.Text)):], line.End())
	if want := `C2 3 9.5s 08:14:07 "\x1b[0m\r\n" "\r\n"`; got != want || string(line.Prefix()) != prefix {
		t.Errorf("got %s after %q, want %s", got, line.Prefix(), want)
	}
}

func TestUptimeAndCallerOfEachLine(t *testing.T) {
	const log = "[    9.000001][   T54] a\n[    9.987654][   T54] b\n[    9.100000][    C1] c\n" +
		"[   10.000002][T123456] d\n[   10.000003] e\n"
	var got []string
	for _, line := range linesOf(t, strings.NewReader(log)) {
		got = append(got, fmt.Sprintf("%v %v %s", line.Uptime.Value, line.Caller, line.Text))
	}
	want := []string{"9.000001s T54 a", "9.987654s T54 b", "9.1s C1 c", "10.000002s T123456 d", "10.000003s  e"}
	if diff := cmp.Diff(want, got); diff != "" {
		t.Error(diff)
	}
}

func TestLineReaderGivesOutAllAtAPause(t *testing.T) {
	in, out := io.Pipe()
	r := parser.NewLineReader(in)
	defer r.Close()
	untilPause := func(input string) (lines []*parser.Line) {
		go func() { _, _ = io.WriteString(out, input) }()
		for {
			if line, err := r.Next(); err == nil {
				lines = append(lines, line.Clone())
			} else if len(lines) > 0 {
				return lines
			}
		}
	}
	first := untilPause("[ 1.000000] a\n[ 2.000000] BU")
	if got := rawOf(first); got != "[ 1.000000] a\n[ 2.000000] BU" {
		t.Errorf("before the pause: %q", got)
	}
	if rest := untilPause("G: x\n")[0]; string(rest.Raw) != "G: x\n" || string(rest.Text) != "BUG: x" || !rest.Resumed {
		t.Errorf("after the pause: raw %q, text %q", rest.Raw, rest.Text)
	}
}

func TestOverlongLineComesInPieces(t *testing.T) {
	log := strings.Repeat("x", 3<<20) + "\nnext\n"
	lines := linesOf(t, strings.NewReader(log))
	last := lines[len(lines)-1]
	if rawOf(lines) != log || len(messagesOf(lines)) != 2 || last.Number != 2 || len(lines) < 4 {
		t.Errorf("%d pieces, the last on line %d", len(lines), last.Number)
	}
}

func TestBinaryFilesAreNotLogs(t *testing.T) {
	const text = "\nBUG: MAX_LOCK_DEPTH too low!\n"
	zeros := func(n int) string { return strings.Repeat("\x00", n) }
	for head, want := range map[string]string{
		"\x7fELF\x02\x01" + zeros(10) + "\x02\x00": "goes after -k",
		"\x7fELF\x02\x01" + zeros(10) + "\x04\x00": "a memory dump",
		"KDUMP   \x06":                     "a memory dump",
		"MZ" + zeros(0x1fc) + "\x55\xaa":   "boot or disk image",
		zeros(0x38) + "ARM\x64":            "boot or disk image",
		"SQLite format 3\x00":              "goes after --db",
		strings.Repeat("x", 0x38) + "ARMd": "",
		"\x7fELF header is bad":            "",
	} {
		var packed bytes.Buffer
		w, _ := xz.NewWriter(&packed)
		if _, err := io.WriteString(w, head+text); errors.Join(err, w.Close()) != nil {
			t.Fatal("cannot pack the file")
		}
		for _, file := range []io.Reader{strings.NewReader(head + text), bytes.NewReader(packed.Bytes())} {
			_, err := parser.NewLineReader(file).Next()
			refused := errors.Is(err, parser.ErrNotLog) && strings.Contains(err.Error(), want)
			if (want == "" && err != nil) || (want != "" && !refused) {
				t.Errorf("%.20q: got %v, want %q", head, err, want)
			}
		}
	}
}

func TestDamagedContainersAreErrors(t *testing.T) {
	var packed bytes.Buffer
	w, _ := xz.NewWriter(&packed)
	if _, err := io.WriteString(w, "text\n"); errors.Join(err, w.Close()) != nil {
		t.Fatal("cannot pack the log")
	}
	greedy := bytes.Clone(packed.Bytes())
	block := greedy[12:24]
	block[4] = 40 // a window of 4 GiB
	binary.LittleEndian.PutUint32(block[8:], crc32.ChecksumIEEE(block[:8]))
	for want, log := range map[string][]byte{
		"cut short": packed.Bytes()[:30], "128 MiB": greedy, "zip archive": []byte("PK\x03\x04"),
	} {
		r := parser.NewLineReader(bytes.NewReader(log))
		var err error
		for err == nil {
			_, err = r.Next()
		}
		if !strings.Contains(err.Error(), want) {
			t.Errorf("got %q, want it to say %q", err, want)
		}
	}
}

// checkLines uses all of each line, and returns the raw bytes.
func checkLines(log string, fatalf func(string, ...any)) string {
	r := parser.NewLineReader(strings.NewReader(log))
	var scanner parser.FrameScanner
	var raw []byte
	for line, err := r.Next(); err == nil; line, err = r.Next() {
		raw = append(raw, line.Raw...)
		line.Identity()
		line.Time()
		line.Prefix()
		for _, m := range scanner.Scan(line) {
			if m.Start >= m.End || m.End > m.Tail || m.Tail > len(line.Text) ||
				line.RawEnd(m.End) > len(line.Raw)-len(line.End()) {
				fatalf("%+v is outside %q", m, line.Text)
			}
		}
	}
	return string(raw)
}

// drawLog draws a jumble of the things that logs are made of.
func drawLog(t *rapid.T) string {
	pieces := strings.Fields(`[ ] [< >] <4> ( ) f +0x1 /0x2 a.c:3 [inline] from RIP: 0010: #012 &lt;
		kernel: 09:14:07 [1.000000] 4,1,2,-; > W/ : ? 0xc0000000 vm| $ \n app[1]: [0m`)
	pieces = append(append(pieces, " ", " ", "\n", "\n", "\r", "\x00", "\xff", "\x1b[0m"), sampleMessages...)
	return strings.Join(rapid.SliceOfN(rapid.SampledFrom(pieces), 0, 200).Draw(t, "pieces"), "")
}

func TestNoByteOfPlainTextIsLost(t *testing.T) {
	testenv.Property(t, func(t *rapid.T) {
		log := "a plain text\n" + drawLog(t)
		if raw := checkLines(log, t.Fatalf); raw != log {
			t.Fatalf("got %q", raw)
		}
	})
}

func FuzzLineReader(f *testing.F) {
	for _, format := range []string{
		"[ 1.000000][ T1] %s\n", "vm | %s\r", "{\"MESSAGE\":%q}\n", "03-02 09:14:07.666 0 0 W a : %s\n", "To: a\n\n%s=\n",
		"Mar  2 09:14:07 web1 4,1,2,-,ncfrag=0/9;%s\n", "[ 1.000000] [T1] a: [name:b&]%s\n", "%s [a:b+1/2] [<c0de>]\n",
	} {
		f.Add(sampleLog(format))
	}
	f.Add("a :BUG: K\na:0\n00:00,0 0 0 A a :")
	f.Add("at,message\n" + sampleLog("1,%q\n"))
	f.Add(sampleLog("Mar  2 09:14:07 box vm[1]: %s$\n"))
	for _, shape := range frameShapes {
		f.Add(shape[0])
	}
	f.Fuzz(func(t *testing.T, log string) { checkLines(log, t.Fatalf) })
}

func BenchmarkLineReader(b *testing.B) {
	for name, log := range map[string]string{
		"Lines":  sampleLog("[   99.980000][ T2675] %s\n"),
		"Frames": "[   99.980000][ T2675]  hsl_ctx_detach+0x67/0x80\n[   99.980001][ T2675]  ? kthread_park+0x140/0x140\n",
	} {
		log = strings.Repeat(log, 4<<20/len(log))
		b.Run(name+"/bufio", func(b *testing.B) { // the cost of only cutting lines apart
			b.SetBytes(int64(len(log)))
			for b.Loop() {
				for lines := bufio.NewScanner(strings.NewReader(log)); lines.Scan(); {
					continue
				}
			}
		})
		b.Run(name, func(b *testing.B) {
			b.SetBytes(int64(len(log)))
			b.ReportAllocs()
			var scanner parser.FrameScanner
			for b.Loop() {
				r := parser.NewLineReader(strings.NewReader(log))
				for line, err := r.Next(); err == nil; line, err = r.Next() {
					if name == "Frames" {
						scanner.Scan(line)
					}
				}
			}
		})
	}
}

func ExampleFrameScanner() {
	lines := parser.NewLineReader(strings.NewReader("Mar 02 09:14:07 box kernel: RIP: 0010:foo_probe+0x4d/0x170 [foo]\n"))
	defer lines.Close()
	var scanner parser.FrameScanner
	for line, err := lines.Next(); err == nil; line, err = lines.Next() {
		for _, m := range scanner.Scan(line) {
			fmt.Println(m.Frame.Func, m.Frame.Offset.Value, m.Frame.Module, m.Frame.Exact)
		}
	}
	// Output: foo_probe 77 foo true
}
