package symbolize_test

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"maps"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"
	"testing/iotest"

	"pgregory.net/rapid"

	"github.com/ksplat/ksplat/internal/testenv"
	"github.com/ksplat/ksplat/symbolize"
)

func TestLiveInputComesOutWhenQuiet(t *testing.T) {
	s := open(t, fixture("x86"))
	in, feed := io.Pipe()
	result, out := io.Pipe()
	go func() { out.CloseWithError(s.Log(out, in, symbolize.Format{})) }()
	lines := bufio.NewReader(result)

	// Each read would block for ever if its line were held back until the input ends.
	for _, step := range [][2]string{
		{"hello\n", "hello\n"},
		{" start_kernel+0xf/0x25\n", " start_kernel+0xf/0x25 init/main.c:33\n"},
		{" [<ffffffff81000065>]\n", " [<ffffffff81000065>] start_kernel+0xf/0x25 init/main.c:33\n"},
	} {
		fmt.Fprint(feed, step[0])
		if got, err := lines.ReadString('\n'); got != step[1] {
			t.Fatalf("got %q, %v; want %q", got, err, step[1])
		}
	}
	feed.Close()
	if rest, err := io.ReadAll(lines); len(rest) > 0 || err != nil {
		t.Errorf("at the end: %q, %v", rest, err)
	}
}

func TestDoubledLinesStayDoubled(t *testing.T) {
	s := open(t, fixture("x86"))
	double := func(log string) string {
		var out strings.Builder
		for line := range strings.Lines(log) {
			out.WriteString(line + line)
		}
		return out.String()
	}
	log := "Call Trace:\n [<ffffffff810000b6>]\n start_kernel+0xf/0x25\n"
	want := double(s.text(t, log))
	if got := s.text(t, double(log)); got != want || !strings.Contains(got, "[inline]") {
		t.Errorf("got\n%s\nwant\n%s", got, want)
	}
}

func TestReadErrorKeepsWhatWasRead(t *testing.T) {
	broken := errors.New("disk on fire")
	log := io.MultiReader(strings.NewReader(" start_kernel+0xf/0x25\n"), iotest.ErrReader(broken))
	var out strings.Builder
	err := open(t, fixture("x86")).Log(&out, log, symbolize.Format{})
	if want := " start_kernel+0xf/0x25 init/main.c:33\n"; !errors.Is(err, broken) || out.String() != want {
		t.Errorf("got %q, %v; want %q and the read error", out.String(), err, want)
	}
}

func TestWriteErrorStopsAnEndlessLog(t *testing.T) {
	closed, out := io.Pipe()
	closed.Close()
	log := &generated{line: func(int) string { return " start_kernel+0xf/0x25\n" }, count: -1}
	if err := open(t, fixture("x86")).Log(out, log, symbolize.Format{}); !errors.Is(err, io.ErrClosedPipe) {
		t.Errorf("got %v, want the write error", err)
	}
}

// generated is a log that takes no memory. A negative count never ends.
type generated struct {
	line        func(i int) string
	next, count int
	rest        string
	atEnd       func()
}

func (g *generated) Read(buf []byte) (int, error) {
	n := 0
	for n < len(buf) && (g.rest != "" || g.next != g.count) {
		if g.rest == "" {
			g.rest = g.line(g.next)
			g.next++
		}
		copied := copy(buf[n:], g.rest)
		n, g.rest = n+copied, g.rest[copied:]
	}
	if n > 0 {
		return n, nil
	}
	g.atEnd()
	return 0, io.EOF
}

func TestMemoryDoesNotGrowWithTheLog(t *testing.T) {
	liveHeap := func() int64 {
		var stats runtime.MemStats
		runtime.GC()
		runtime.ReadMemStats(&stats)
		return int64(stats.HeapAlloc)
	}
	for name, format := range map[string]string{
		"names":     " f%d+0x1/0x2\n",
		"modules":   " f+0x1/0x2 [m%d]\n",
		"addresses": " [<ffffffff8%07x>]\n",
		"releases":  "CPU: 0 PID: 1 Comm: a Not tainted 6.%d #1\n f+0x1/0x2\n",
	} {
		t.Run(name, func(t *testing.T) {
			const lines, limit = 300_000, 24 << 20
			before, grown := liveHeap(), int64(-1)
			log := &generated{line: func(i int) string { return fmt.Sprintf(format, i) }, count: lines}
			log.atEnd = func() { grown = liveHeap() - before }
			if err := open(t, fixture("x86")).Log(io.Discard, log, symbolize.Format{}); err != nil {
				t.Fatal(err)
			}
			if grown > limit {
				t.Errorf("the heap grew by %d MB", grown>>20)
			}
		})
	}
}

func TestConcurrentUse(t *testing.T) {
	s := open(t, fixture("x86"))
	var all sync.WaitGroup
	for name, shape := range shapes {
		all.Go(func() {
			before, after := splitShape(shape)
			var out strings.Builder
			if err := s.Log(&out, strings.NewReader(before), symbolize.Format{}); err != nil || out.String() != after {
				t.Errorf("%s: got %q, %v; want %q", name, out.String(), err, after)
			}
		})
	}
	all.Wait()
}

// checkLossless fails unless the log's bytes are all in the output, in order, and a second pass adds nothing.
func checkLossless(t interface{ Fatalf(string, ...any) }, s *recorder, log string) {
	pass := func(in string) string {
		var out strings.Builder
		if err := s.Log(&out, strings.NewReader(in), symbolize.Format{}); err != nil {
			t.Fatalf("%v", err)
		}
		return out.String()
	}
	once := pass(log)
	rest := once
	for i := range len(log) {
		_, after, found := strings.Cut(rest, log[i:i+1])
		if !found {
			t.Fatalf("byte %d of %q is lost in %q", i, log, once)
		}
		rest = after
	}
	if twice := pass(once); twice != once {
		t.Fatalf("a second pass over\n%s\ngave\n%s", once, twice)
	}
}

func TestAnyMixOfLinesIsLosslessAndStable(t *testing.T) {
	lines := []string{
		"", "usb 1-1: new device", "Call Trace:", "==========", "---[ end trace 0 ]---", "\x00\xff",
		" f+0x1/0x2 [absent]",
		"CPU: 0 PID: 1 Comm: init Not tainted 6.12.0-toy #1", "Kernel Offset: disabled", " [<ffffffff810000b6>]",
		" start_kernel (init/main.c:33)",
	}
	for _, name := range slices.Sorted(maps.Keys(shapes)) {
		before, _ := splitShape(shapes[name])
		if strings.Contains(before, " 1.5") {
			continue // it has a prefix already
		}
		lines = append(lines, strings.Split(strings.TrimSpace(strings.TrimPrefix(before, "\ufeff")), "\n")...)
	}
	s := open(t, fixture("x86"))
	testenv.Property(t, func(t *rapid.T) {
		all := []string{"", "[    1.500000] ", "Mar 02 09:14:07 box kernel: "}
		prefix := rapid.SampledFrom(rapid.SliceOfN(rapid.SampledFrom(all), 1, 3).Draw(t, "prefixes"))
		var log strings.Builder
		for _, line := range rapid.SliceOf(rapid.SampledFrom(lines)).Draw(t, "lines") {
			log.WriteString(prefix.Draw(t, "prefix") + line + "\n")
		}
		checkLossless(t, s, log.String())
	})
}

func FuzzLog(f *testing.F) {
	for _, shape := range shapes {
		before, _ := splitShape(shape)
		f.Add(before)
	}
	s := open(f, fixture("x86"), fixture("x86-sibling"))
	f.Fuzz(func(_ *testing.T, log string) {
		// Any input may be refused as a broken container, but none may crash or hang.
		_ = s.Log(io.Discard, strings.NewReader(log), symbolize.Format{})
		_ = s.Log(io.Discard, strings.NewReader(log), symbolize.Format{Style: symbolize.StyleDecode,
			HideUnreliable: true})
	})
}

func TestLongLogComesOutInOrder(t *testing.T) {
	s := open(t, fixture("x86"))
	var log, want strings.Builder
	for i := range 10_000 {
		const frame, end = "Call Trace:\n line_check+0x9/0x1a", "\n---[ end trace 0 ]---\n"
		chatter := "eth0: packet " + strconv.Itoa(i) + "\n"
		log.WriteString(chatter + frame + end)
		want.WriteString(chatter + frame + " drivers/tty/line.c:36" + end)
	}
	var got strings.Builder
	if err := s.Log(&got, strings.NewReader(log.String()), symbolize.Format{}); err != nil ||
		got.String() != want.String() {
		t.Errorf("got %d bytes that differ from the %d wanted, and error %v", got.Len(), want.Len(), err)
	}

	closed, out := io.Pipe()
	closed.Close()
	if err := s.Log(out, strings.NewReader(log.String()), symbolize.Format{}); !errors.Is(err, io.ErrClosedPipe) {
		t.Errorf("writing to a closed pipe gave %v", err)
	}
}

// A line without a prefix may be read as the rest of the one above, which the places make longer.
func TestMixedPrefixesAreStable(t *testing.T) {
	s := open(t, fixture("x86"))
	for _, log := range []string{
		"[    1.500000] [<c0000001>] (trace+0x0/0x7) from [<c00000b6>] (line_write+0xb/0x46)\nline_check+0x9/0x1a\n",
		"[    1.500000]  line_check+0x9/0x1a\n==========\n[    1.500000]  flush+0x9/0x18\n",
	} {
		checkLossless(t, s, strings.Repeat("[    1.500000] \n", 9)+log)
	}
}
