package view

import (
	"bufio"
	"encoding/json"
	"fmt"
	"io"
	"time"
	"unicode"
	"unicode/utf16"
	"unicode/utf8"

	"github.com/ksplat/ksplat/dedup"
	"github.com/ksplat/ksplat/dedup/internal/summary"
	"github.com/ksplat/ksplat/dedup/store"
)

type jsonBucket struct {
	ID      string           `json:"id"`
	Title   string           `json:"title"`
	Count   int              `json:"count"`
	Reason  string           `json:"reason"`
	Kernels map[string]int   `json:"kernels"`
	Related []dedup.Relation `json:"related,omitempty"`

	// Only a lasting store has a history.
	State     store.State `json:"state,omitempty"`
	New       bool        `json:"new,omitempty"`
	Reopened  bool        `json:"reopened,omitempty"`
	FirstSeen time.Time   `json:"first_seen,omitzero"`
	LastSeen  time.Time   `json:"last_seen,omitzero"`
	Aliases   []string    `json:"aliases,omitempty"`

	Reports []jsonReport `json:"reports"`
}

type jsonReport struct {
	File  string `json:"file"`
	Line  int    `json:"line"`
	Title string `json:"title"`
}

// JSON writes one object a line for each of the buckets.
func JSON(w io.Writer, snapshot *store.Snapshot, buckets []store.Bucket, options Options) error {
	return writeJSON(w, snapshot, buckets, options)
}

func writeJSON(w io.Writer, source summary.Source, buckets []store.Bucket, options Options) error {
	out := bufio.NewWriter(w)
	isNew := options.newBuckets()
	for _, bucket := range buckets {
		occurrences, err := source.Occurrences(bucket)
		if err != nil {
			return err
		}
		object := jsonBucket{
			ID: bucket.ID, Title: bucket.Title, Count: bucket.Count, Reason: bucket.Reason,
			Kernels: map[string]int{}, Related: bucket.Related,
		}
		for _, o := range occurrences {
			object.Reports = append(object.Reports, jsonReport{o.File, o.Line, o.Title})
		}
		for _, kernel := range summary.Kernels(occurrences) {
			object.Kernels[kernel.Name] = kernel.Count
		}
		if source.Persistent() {
			object.State, object.New, object.Reopened = bucket.State, isNew[bucket.ID], bucket.Reopened
			object.FirstSeen, object.LastSeen = bucket.FirstSeen, bucket.LastSeen
			if object.Aliases, err = source.Aliases(bucket); err != nil {
				return err
			}
		}
		line, err := json.Marshal(object)
		if err != nil {
			return err
		}
		fmt.Fprintf(out, "%s\n", escapeControls(line))
	}
	return out.Flush()
}

// escapeControls escapes the control characters that JSON allows, such as U+009B.
func escapeControls(line []byte) []byte {
	escaped := make([]byte, 0, len(line))
	for _, r := range string(line) {
		if unicode.IsGraphic(r) {
			escaped = utf8.AppendRune(escaped, r)
			continue
		}
		for _, unit := range utf16.AppendRune(nil, r) {
			escaped = fmt.Appendf(escaped, `\u%04x`, unit)
		}
	}
	return escaped
}
