package lines_test

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/ksplat/ksplat/internal/must"
	"github.com/ksplat/ksplat/parser/internal/lines"
)

func ExampleReader() {
	r := lines.NewReader(strings.NewReader("Mar  4 10:22:31 web1 kernel: [58294.532157] Call Trace:\n"))
	defer r.Close()
	for line, err := r.Next(); err == nil; line, err = r.Next() {
		fmt.Printf("%s at %v: %s\n", line.Host, line.Uptime.Value, line.Text)
	}
	// Output: web1 at 16h11m34.532157s: Call Trace:
}

// messages returns "host|message" for each line that the kernel printed.
func messages(log string) []string {
	r := lines.NewReader(strings.NewReader(log))
	defer r.Close()
	var got []string
	for line, err := r.Next(); err == nil; line, err = r.Next() {
		if !line.Foreign && !line.Filler {
			got = append(got, line.Host+"|"+string(line.Text))
		}
	}
	return got
}

func TestHostsAreKeptApart(t *testing.T) {
	for _, test := range []struct{ heading, format, first, second string }{
		{"", "Mar  4 10:22:31 %s kernel: %s\n", "web", "db.example.org"},
		{"", "Mar  4 10:22:31 %s kern.warn kernel: [ 1.000000] %s\n", "web1", "db1"},
		{"", "<4>1 2026-03-04T10:22:31Z %s kernel - - - %s\n", "web1", "db1"},
		{"", "[ 1.000000] %s kernel: %s\n", "web1", "db1"},
		{"", "Mar  4 10:22:31 %s [ 1.000000] %s\n", "web", "db"},
		{"", "2026-03-04T10:22:31+01:00 %s 4,1,2,-;%s\n", "10.0.0.1", "fe80::1"},
		{"", "Mar  4 10:22:31 %s %s\n", "web1", "db1"},
		{"", "%s: <4>[ 1.000000] %s\n", "node01", "node02"},
		{"", "%s 6.12.1,4,1,2,-;%s\n", "10.0.0.1:6665", "10.0.0.1:6666"},
		{"", "4,1,2,-;%[2]s\n rack=r1\n hostname=%[1]s\n", "web", "db"},
		{"", `{"_HOSTNAME":%q,"MESSAGE":%q}` + "\n", "web", "db"},
		{"", `{"message":%[2]q,"host":{"name":%[1]q},"agent":{"name":"x"}}` + "\n", "web", "db"},
		{"", "%s  | [ 1.000000] %s\n", "vm-1", "vm-2"},
		{"", "[%s] [ 1.000000] %s\n", "10.0.0.1", "10.0.0.2"},
		{"", "%s: %s\n", "10.0.0.1", "10.0.0.2"},
		{"Time,Host,Message\n", "1,%s,%s\n", "web", "db"},
	} {
		log, want := test.heading, []string(nil)
		for _, message := range []string{"BUG: KASAN: x in f+0x1/0x2", "Call Trace:", " f+0x1/0x2"} {
			for _, host := range []string{test.first, test.second} {
				log += fmt.Sprintf(test.format, host, message)
				want = append(want, host+"|"+message)
			}
		}
		if got := messages(log); !slices.Equal(got, want) {
			t.Errorf("%q: got %q", test.format, got)
		}
	}
}

func TestMessages(t *testing.T) {
	const long = "Linux version 6.12.0 (builder@example.org) (gcc 12.2.0) #1 SMP"
	for _, test := range []struct{ log, want string }{
		// A logger's level is no host.
		{"2026-03-04 10:22:31 INFO [ 1.000000] a\n2026-03-04 10:22:31 WARN [ 1.000000] b\n", "|a,|b"},
		{"dmesg: [ 1.000000] a\n10.0.0.1 sent an invalid ICMP\n", "|a,|10.0.0.1 sent an invalid ICMP"},
		{"Message from syslogd@box at Mar  4 10:22:31 ...\n kernel:BUG: x\n", "|BUG: x"},
		// What has no prefix belongs to the line before.
		{"Mar  4 10:22:31 web kernel: a#012b\n c\n[ 1.000000] d\n", "web|a,web|b,web| c,|d"},
		{"4,1,2,-;a\n rack=r12\n cpu=3\n4,2,3,-; b=c\n", "|a,| b=c"},
		{
			"[ 1.000000] [ T61] khungtaskd: [name:core&]a\n[ 1.000000] [ T7] kworker/0:1:  f+0x1/0x2\n[ 1.000000] [ T7] sh:\n",
			"|a,| f+0x1/0x2,|",
		},
		{"[ 1.000000] [name:traps&]a\n[ 1.000000] usb: b\n", "|a,|usb: b"},
		// A header is glued to unfinished output, or only quoted.
		{"Starting udevUnable to handle kernel x\nMem abort info:\n", "|Unable to handle kernel x,|Mem abort info:"},
		{"It says Unable to handle kernel paging\nand hangs.\n", "|It says Unable to handle kernel paging,|and hangs."},
		{"BUG: Unable to handle kernel data\nOops: 11\n", "|BUG: Unable to handle kernel data,|Oops: 11"},
		// A line is wrapped, or another program's follows it.
		{
			"[ 1.000000] INFO: Freed in l2cap_chan_put+0xc0/0x250 [bluetooth]\nage=37 cpu=0\n",
			"|INFO: Freed in l2cap_chan_put+0xc0/0x250 [bluetooth] age=37 cpu=0",
		},
		{"[ 0.000000] " + long + "\n# selftests: net: tls\n", "|" + long + ",|# selftests: net: tls"},
		{"[ 0.000000] " + long + "\nnot ok 1 tls\n", "|" + long + ",|not ok 1 tls"},
	} {
		if got := strings.Join(messages(test.log), ","); got != test.want {
			t.Errorf("%q: got %q, want %q", test.log, got, test.want)
		}
	}
}

func TestYearComesFromTheFile(t *testing.T) {
	written := time.Date(2026, time.January, 2, 3, 0, 0, 0, time.UTC)
	for stamp, want := range map[string]string{
		"Jan  2 09:14:07":           "2026-01-02T09:14:07Z", // in a zone ahead of UTC
		"Dec 31 23:59:59.250000":    "2025-12-31T23:59:59.25Z",
		"Feb 29 00:00:00":           "2024-02-29T00:00:00Z",
		"2019-03-04T10:22:31+01:00": "2019-03-04T10:22:31+01:00",
	} {
		name := must.Write(t, filepath.Join(t.TempDir(), "log"), []byte(stamp+" box kernel: a\n"))
		must.OK(t, os.Chtimes(name, written, written))
		file, err := os.Open(name)
		must.OK(t, err)
		line, err := lines.NewReader(file).Next()
		must.OK(t, err)
		if got, ok := line.Time(); !ok || got.Format(time.RFC3339Nano) != want {
			t.Errorf("%s: got %v, want %s", stamp, got, want)
		}
		must.OK(t, file.Close())
	}
}

func TestReportInTheUnreadPartOfALineIsAnError(t *testing.T) {
	for rest, want := range map[string]string{"harmless": "EOF", "Call Trace:": "line 2 is too long"} {
		for _, length := range []int{100 << 10, 2 << 20} {
			r := lines.NewReader(strings.NewReader("a\n" + strings.Repeat("x", length) + rest + "\nb\n"))
			var err error
			for err == nil {
				_, err = r.Next()
			}
			if !strings.HasPrefix(err.Error(), want) {
				t.Errorf("%q after %d bytes: got %v, want %q", rest, length, err, want)
			}
		}
	}
}
