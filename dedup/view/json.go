package view

import (
	"bufio"
	"cmp"
	"encoding/json"
	"io"
	"strings"
	"time"

	"github.com/ksplat/ksplat/dedup"
	"github.com/ksplat/ksplat/dedup/internal/summary"
	"github.com/ksplat/ksplat/dedup/store"
	"github.com/ksplat/ksplat/internal/termtext"
	"github.com/ksplat/ksplat/parser"
	"github.com/ksplat/ksplat/parser/splat"
)

type jsonBucket struct {
	ID        string           `json:"id"`
	Title     string           `json:"title"`
	Count     int              `json:"count"`
	Incidents int              `json:"incidents"`
	Severity  parser.Severity  `json:"severity"`
	Reason    string           `json:"reason"`
	Kernels   map[string]int   `json:"kernels"`
	Related   []dedup.Relation `json:"related,omitempty"`

	// Only a lasting store has a history.
	State       store.State     `json:"state,omitempty"`
	New         bool            `json:"new,omitempty"`
	Reopened    bool            `json:"reopened,omitempty"`
	FirstSeen   time.Time       `json:"first_seen,omitzero"`
	LastSeen    time.Time       `json:"last_seen,omitzero"`
	FirstKernel string          `json:"first_kernel,omitempty"`
	LastKernel  string          `json:"last_kernel,omitempty"`
	Quiet       bool            `json:"quiet,omitempty"`
	Fix         store.Fix       `json:"fix,omitzero"`
	ReopenedBy  int64           `json:"reopened_by,omitempty"`
	Aliases     []string        `json:"aliases,omitempty"`
	Notes       []store.Note    `json:"notes,omitempty"`
	Suspects    []splat.Suspect `json:"suspects,omitempty"`

	Reports []jsonReport `json:"reports"`
}

type jsonReport struct {
	File    string `json:"file"`
	Line    int    `json:"line"`
	Title   string `json:"title"`
	Follows int    `json:"follows,omitempty"`
	Host    string `json:"host,omitempty"`

	// Only a lasting store has these.
	ID     int64    `json:"id,omitempty"`
	Labels []string `json:"labels,omitempty"`
	Pruned bool     `json:"pruned,omitempty"`
}

// JSON writes one object a line for each of the buckets.
func JSON(w io.Writer, snapshot *store.Snapshot, buckets []store.Bucket, options Options) error {
	return writeJSON(w, snapshot, buckets, options)
}

func writeJSON(w io.Writer, source summary.Source, buckets []store.Bucket, options Options) error {
	out := bufio.NewWriter(w)
	encoder := json.NewEncoder(termtext.JSON(out))
	isNew := options.newBuckets()
	for _, bucket := range buckets {
		occurrences, err := source.Occurrences(bucket)
		if err != nil {
			return err
		}
		object := jsonBucket{
			ID: bucket.ID, Title: bucket.Title, Count: bucket.Count, Incidents: bucket.Incidents, Severity: bucket.Severity,
			Reason: bucket.Reason, Kernels: map[string]int{}, Related: bucket.Related,
		}
		for _, o := range occurrences {
			object.Kernels[cmp.Or(o.Kernel, "unknown")]++
			object.Reports = append(object.Reports, newJSONReport(o, source.Persistent()))
		}
		if source.Persistent() {
			object.New = isNew[bucket.ID]
			if err := object.addHistory(source, bucket); err != nil {
				return err
			}
		}
		if err := encoder.Encode(object); err != nil {
			return err
		}
	}
	return out.Flush()
}

func newJSONReport(o store.Occurrence, isStored bool) jsonReport {
	report := jsonReport{File: o.File, Line: o.Line, Title: o.Title, Follows: o.Follows, Host: o.Host}
	if isStored {
		report.ID, report.Pruned = o.ID, o.Pruned
		report.Labels = strings.FieldsFunc(o.Labels, func(r rune) bool { return r == ',' })
	}
	return report
}

func (j *jsonBucket) addHistory(source summary.Source, b store.Bucket) (err error) {
	j.State, j.Reopened, j.ReopenedBy, j.Fix, j.Quiet = b.State, b.Reopened, b.ReopenedBy, b.Fix, b.Quiet
	j.FirstSeen, j.LastSeen, j.FirstKernel, j.LastKernel = b.FirstSeen, b.LastSeen, b.FirstKernel, b.LastKernel
	if j.Aliases, err = source.Aliases(b); err != nil {
		return err
	}
	if j.Notes, err = source.Notes(b); err != nil {
		return err
	}
	best, err := source.Best(b)
	if err == nil {
		j.Suspects = best.Suspects
	}
	return err
}
