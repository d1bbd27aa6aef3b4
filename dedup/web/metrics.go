package web

import (
	"bytes"
	"cmp"
	"fmt"
	"maps"
	"net/http"
	"slices"
	"sync"
	"time"

	"github.com/ksplat/ksplat/dedup/store"
	"github.com/ksplat/ksplat/parser"
)

// traffic counts the requests that were answered, by their labels in Prometheus's form.
type traffic struct {
	mu     sync.Mutex
	totals map[string]requestTotals
}

type requestTotals struct {
	count int
	time  time.Duration
}

func (t *traffic) add(route string, status int, took time.Duration) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.totals == nil {
		t.totals = map[string]requestTotals{}
	}
	labels := fmt.Sprintf(`{route=%q,code="%d"}`, route, status)
	earlier := t.totals[labels]
	t.totals[labels] = requestTotals{earlier.count + 1, earlier.time + took}
}

func (t *traffic) write(out *bytes.Buffer) {
	t.mu.Lock()
	defer t.mu.Unlock()
	const name = "ksplat_http_request_duration_seconds"
	describeMetric(out, name, "summary", "The time taken to answer requests.")
	for _, labels := range slices.Sorted(maps.Keys(t.totals)) {
		fmt.Fprintf(out, "%s_sum%s %g\n", name, labels, t.totals[labels].time.Seconds())
		fmt.Fprintf(out, "%s_count%s %d\n", name, labels, t.totals[labels].count)
	}
}

// statusWriter remembers a response's status.
type statusWriter struct {
	http.ResponseWriter
	status int
}

func (w *statusWriter) WriteHeader(status int) {
	w.status = status
	w.ResponseWriter.WriteHeader(status)
}

// Unwrap lets an [http.ResponseController] through.
func (w *statusWriter) Unwrap() http.ResponseWriter { return w.ResponseWriter }

func describeMetric(out *bytes.Buffer, name, kind, help string) {
	fmt.Fprintf(out, "# HELP %s %s\n# TYPE %[1]s %[3]s\n", name, help, kind)
}

// showMetrics writes Prometheus's text format. No label holds text from a log, so the series are few.
func (s *server) showMetrics(w http.ResponseWriter, r *http.Request) error {
	var out bytes.Buffer
	err := s.store.View(r.Context(), func(snapshot *store.Snapshot) error {
		if err := writeTotals(&out, snapshot); err != nil {
			return err
		}
		return writeGauges(&out, snapshot)
	})
	if err != nil {
		return err
	}
	s.traffic.write(&out)
	w.Header().Set("Content-Type", "text/plain; version=0.0.4; charset=utf-8")
	_, _ = out.WriteTo(w) // the client has gone
	return nil
}

func writeTotals(out *bytes.Buffer, snapshot *store.Snapshot) error {
	var buckets, incidents, reports bytes.Buffer
	describeMetric(&buckets, "ksplat_buckets", "gauge", "Buckets in the store.")
	describeMetric(&incidents, "ksplat_incidents", "gauge", "Incidents, by their bucket's state and severity.")
	describeMetric(&reports, "ksplat_reports", "gauge", "Reports, by their bucket's state and severity.")
	for _, state := range []store.State{store.StateOpen, store.StateFixed, store.StateIgnored} {
		for _, severity := range []parser.Severity{parser.SeverityBug, parser.SeverityNotice} {
			totals, err := snapshot.Totals(store.Query{State: state, Severity: severity})
			if err != nil {
				return err
			}
			labels := fmt.Sprintf("{state=%q,severity=%q}", state, severity)
			fmt.Fprintf(&buckets, "ksplat_buckets%s %d\n", labels, totals.Buckets)
			fmt.Fprintf(&incidents, "ksplat_incidents%s %d\n", labels, totals.Incidents)
			fmt.Fprintf(&reports, "ksplat_reports%s %d\n", labels, totals.Reports)
		}
	}
	out.Write(slices.Concat(buckets.Bytes(), incidents.Bytes(), reports.Bytes()))
	return nil
}

func writeGauges(out *bytes.Buffer, snapshot *store.Snapshot) error {
	gauge := func(name, help string, value int64) {
		describeMetric(out, name, "gauge", help)
		fmt.Fprintln(out, name, value)
	}
	reopened, reopenedErr := snapshot.Totals(store.Query{Reopened: true})
	gauge("ksplat_reopened_buckets", "Open buckets that came back after a fix.", int64(reopened.Buckets))
	quiet, quietErr := snapshot.Totals(store.Query{Quiet: true})
	gauge("ksplat_quiet_buckets", "Open buckets that have had no report for 30 days.", int64(quiet.Buckets))
	pending, pendingErr := snapshot.Pending()
	gauge("ksplat_pending_reports", "Reports that are in no bucket yet.", int64(pending))
	latest, latestErr := snapshot.Buckets(store.Query{Order: store.OrderLastSeen, Limit: 1})
	if len(latest) > 0 {
		gauge("ksplat_last_report_timestamp_seconds", "When the latest report was seen.", latest[0].LastSeen.Unix())
	}
	return cmp.Or(reopenedErr, quietErr, pendingErr, latestErr)
}
