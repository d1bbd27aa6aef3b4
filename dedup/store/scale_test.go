//go:build unix

package store

import (
	"cmp"
	flags "flag"
	"fmt"
	"io"
	"net"
	"net/url"
	"os"
	"strings"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"github.com/ksplat/ksplat/dedup/internal/splattest"
	"github.com/ksplat/ksplat/internal/must"
)

var (
	scaleReports = flags.Int("reports", 100_000, "the size of BenchmarkScale's store")
	scaleFile    = flags.String("store", "", "keep BenchmarkScale's store in this file, and use it again")
)

var scaleEnd = time.Date(2026, 1, 1, 0, 0, 0, 0, time.UTC)

// fillStore makes a year of reports from four boards. There is a signature for every ten reports,
// twelve signatures to a bug, and one bug has a tenth of all reports.
func fillStore(tb testing.TB, s *Store, reports int) {
	const perLog, year = 20, 365 * 24 * 3600
	distinct := reports / 10
	bugs := max(distinct/12, 5)
	var logs []string
	for first := 0; first < distinct; first += perLog {
		log := fmt.Sprintln("boot", first)
		for n := first; n < first+perLog; n++ {
			// They are far enough apart to be no consequences of each other.
			log += splattest.Stamped(splattest.Varied(n, bugs), 1000*(1+n%perLog))
		}
		logs = append(logs, log)
	}
	feed(tb, s, logs...)
	// Copying the rest is many times faster than parsing it.
	for copies := 1; copies < 10; copies++ {
		original := "n.id"
		if copies == 9 {
			original = fmt.Sprint("5 + n.id % 12 * ", bugs)
		}
		execSQL(tb, s, `INSERT INTO ksplat_reports (id, log, seen, labels, trail, place,
				signature, file, line, log_line, title, kind, kernel, parser, checksum, clocks, text)
			SELECT n.id + $1, n.id + $1, $3 + abs(random()) % $4, 'board=b' || (abs(random()) % 4), randomblob(140), random(),
				r.signature, r.file, r.line, r.line, r.title, r.kind, r.kernel, r.parser, r.checksum, r.clocks, r.text
			FROM ksplat_reports n CROSS JOIN ksplat_reports r WHERE n.id <= $2 AND r.id = `+original,
			copies*distinct, distinct, scaleEnd.Unix()-year, year)
	}
	feed(tb, s)
}

// listPage and bucketPage ask what the web pages of those names do.
func listPage(q Query) func(*Snapshot) error {
	return func(v *Snapshot) error {
		q.Limit = 50
		_, err := v.Totals(q)
		buckets, failure := v.Buckets(q)
		err = cmp.Or(err, failure)
		for _, facet := range []Facet{FacetKernel, FacetHost, FacetKind, FacetLabel} {
			_, failure := v.Values(facet)
			err = cmp.Or(err, failure)
		}
		if err == nil && len(buckets) == 0 {
			return fmt.Errorf("%+v selects nothing", q)
		}
		return err
	}
}

func bucketPage(v *Snapshot, b Bucket) error {
	errorOf := func(_ any, err error) error { return err }
	return cmp.Or(errorOf(v.Page(b, 0, 20)), errorOf(v.Timeline(b)), errorOf(v.Shares(b, FacetKernel)),
		errorOf(v.Notes(b)), errorOf(v.Aliases(b)), errorOf(v.Best(b)))
}

// loop also reports the processor time, which depends less on what else the machine is doing.
func loop(b *testing.B, do func()) {
	used := func() float64 {
		var usage syscall.Rusage
		must.OK(b, syscall.Getrusage(syscall.RUSAGE_SELF, &usage))
		return float64(usage.Utime.Nano()+usage.Stime.Nano()) / 1e6
	}
	before := used()
	for b.Loop() {
		do()
	}
	b.ReportMetric((used()-before)/float64(b.N), "cpu-ms/op")
}

// BenchmarkScale measures one log and the pages on a large SQLite store.
func BenchmarkScale(b *testing.B) {
	file := cmp.Or(*scaleFile, sqliteFile(b))
	_, missing := os.Stat(file)
	s := mustOpen(b, file)
	if missing != nil {
		fillStore(b, s, *scaleReports)
	}
	var signatures int
	must.OK(b, s.db.QueryRow(`SELECT count(*) FROM ksplat_signatures`).Scan(&signatures))
	b.Logf("%+v, %d signatures", look(b, s, func(v *Snapshot) (Totals, error) { return v.Totals(Query{}) }), signatures)

	run := int(time.Now().UnixNano() % 1e9)
	const ioctl = " vfs_ioctl __x64_sys_ioctl"
	for name, report := range map[string]func() crash{
		"new-bug": func() crash {
			driver := fmt.Sprint("new", run)
			return crash{Crash: driver + "_read" + ioctl, Alloc: driver + "_open", Free: driver + "_close"}
		},
		// It joins the largest bucket, through helpers that two fifths of all bugs have.
		"new-signature": func() crash {
			return crash{
				Crash: fmt.Sprint("drv4_use", run, " drv4_ioctl", ioctl), Alloc: "core_buf_alloc drv4_open drv4_ioctl" + ioctl,
				Free: "core_buf_put drv4_close drv4_ioctl" + ioctl,
			}
		},
	} {
		b.Run("feed/"+name, func(b *testing.B) {
			loop(b, func() {
				run++
				if got := feed(b, s, report().UseAfterFree()); got.Added != 1 {
					b.Fatalf("%+v", got)
				}
			})
		})
	}
	largest := selected(b, s, Query{Limit: 2})
	for _, page := range []struct {
		name string
		look func(*Snapshot) error
	}{
		{"list", listPage(Query{})},
		{"by-title", listPage(Query{Order: OrderTitle, Offset: 200})},
		{"kernel", listPage(Query{Kernel: "6.11.0", State: StateOpen})},
		{"label", listPage(Query{Label: "board=b1"})},
		{"search", listPage(Query{Search: "drv77_ioctl"})},
		{"last-week", listPage(Query{Since: scaleEnd.AddDate(0, 0, -7)})},
		{"half-year", listPage(Query{Since: scaleEnd.AddDate(0, -6, 0)})},
		{"kernel-and-label", listPage(Query{Kernel: "6.11.0", Label: "board=b1"})},
		{"largest-bucket", func(v *Snapshot) error { return bucketPage(v, largest[0]) }},
		{"bucket", func(v *Snapshot) error { return bucketPage(v, largest[1]) }},
	} {
		b.Run("page/"+page.name, func(b *testing.B) {
			reader := openAs(b, file, Options{Access: ReadOnly})
			loop(b, func() { must.OK(b, reader.View(b.Context(), page.look)) })
		})
	}
}

// slowLink stands between a store and the tests' server. It delays what the server sends, and counts the round trips.
type slowLink struct {
	delay time.Duration
	trips atomic.Int64
}

// to returns the address that leads to dsn's server through the link.
func (l *slowLink) to(tb testing.TB, dsn string) string {
	address, err := url.Parse(dsn)
	must.OK(tb, err)
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	must.OK(tb, err)
	tb.Cleanup(func() { listener.Close() })
	target := address.Host
	go func() {
		for client, err := listener.Accept(); err == nil; client, err = listener.Accept() {
			go l.relay(client, target)
		}
	}()
	address.Host = listener.Addr().String()
	return address.String()
}

func (l *slowLink) relay(client net.Conn, target string) {
	defer client.Close()
	server, err := net.Dial("tcp", target)
	if err != nil {
		return
	}
	type packet struct {
		data []byte
		due  time.Time
	}
	packets := make(chan packet, 1<<16)
	go func() {
		defer server.Close()
		_, _ = io.Copy(server, client) // either end may close
	}()
	go func() {
		defer close(packets)
		for {
			data := make([]byte, 16<<10)
			n, err := server.Read(data)
			if err != nil {
				return
			}
			packets <- packet{data[:n], time.Now().Add(l.delay)}
		}
	}()
	for p := range packets {
		time.Sleep(time.Until(p.due))
		// The server ends each answer with ReadyForQuery: "Z", a length of 5, and a status.
		l.trips.Add(int64(strings.Count(string(p.data), "Z\x00\x00\x00\x05")))
		if _, err := client.Write(p.data); err != nil {
			return
		}
	}
}

// allPages goes through every bucket, as --html does.
func allPages(v *Snapshot) error {
	buckets, err := v.Buckets(Query{})
	for _, b := range buckets {
		_, failure := v.Occurrences(b)
		err = cmp.Or(err, failure, bucketPage(v, b))
		_, failure = v.Words(b)
		err = cmp.Or(err, failure)
		for _, relation := range b.Related {
			_, failure := v.Find(relation.ID)
			err = cmp.Or(err, failure)
		}
	}
	return err
}

func TestRoundTripsDoNotGrowWithTheLogs(t *testing.T) {
	var link slowLink
	s := mustOpen(t, link.to(t, server.newDSN(t)))
	link.trips.Store(0)
	feed(t, s, variedLog(0, 300, 100))
	// A slow machine may take several batches.
	if trips := link.trips.Swap(0); trips > 100 {
		t.Errorf("300 reports take %d round trips", trips)
	}
	must.OK(t, s.View(t.Context(), allPages))
	if trips := link.trips.Load(); trips > 25 || trips == 0 {
		t.Errorf("100 buckets take %d round trips", trips)
	}
}

// BenchmarkSlowLink works on PostgreSQL with 20 ms for each round trip.
func BenchmarkSlowLink(b *testing.B) {
	link := slowLink{delay: 20 * time.Millisecond}
	measure := func(name string, do func(b *testing.B)) {
		b.Run(name, func(b *testing.B) {
			link.trips.Store(0)
			for b.Loop() {
				do(b)
			}
			b.ReportMetric(float64(link.trips.Load())/float64(b.N), "trips/op")
		})
	}
	var s *Store
	open := func() { s = mustOpen(b, link.to(b, server.newDSN(b))) }
	measure("10000-reports", func(b *testing.B) {
		open()
		feed(b, s, variedLog(0, 10_000, 1000))
	})
	run := 0
	measure("one-log", func(b *testing.B) {
		run++
		feed(b, s, crash{Crash: fmt.Sprint("new_read", run)}.Null(8))
	})
	measure("list", func(b *testing.B) { must.OK(b, s.View(b.Context(), listPage(Query{}))) })
	measure("all-buckets", func(b *testing.B) { must.OK(b, s.View(b.Context(), allPages)) })
}
