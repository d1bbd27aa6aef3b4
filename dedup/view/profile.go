package view

import (
	"cmp"
	"encoding/binary"
	"io"
	"slices"
	"strings"

	"github.com/google/pprof/profile"

	"github.com/ksplat/ksplat/dedup/internal/summary"
	"github.com/ksplat/ksplat/dedup/store"
	"github.com/ksplat/ksplat/internal/termtext"
	"github.com/ksplat/ksplat/parser"
)

// Profile writes the crash stacks of the buckets' reports as a pprof profile. Each
// report counts once, with the labels "bucket" and "kind".
func Profile(w io.Writer, snapshot *store.Snapshot, buckets []store.Bucket) error {
	return writeProfile(w, snapshot, buckets)
}

func writeProfile(w io.Writer, source summary.Source, buckets []store.Bucket) error {
	// A mapping that has its symbols keeps pprof from looking for a binary.
	kernel := &profile.Mapping{
		ID: 1, File: "kernel", HasFunctions: true, HasFilenames: true, HasLineNumbers: true, HasInlineFrames: true,
	}
	b := profileBuilder{
		profile: profile.Profile{
			SampleType: []*profile.ValueType{{Type: "crashes", Unit: "count"}},
			Mapping:    []*profile.Mapping{kernel},
		},
		functions: map[sourceLine]*profile.Function{},
		locations: map[sourceLine]*profile.Location{},
		samples:   map[string]*profile.Sample{},
	}
	if err := source.EachReportOf(buckets, b.add); err != nil {
		return err
	}
	return b.profile.Write(w)
}

type sourceLine struct {
	function, file string
	line           int
}

type profileBuilder struct {
	profile   profile.Profile
	functions map[sourceLine]*profile.Function
	locations map[sourceLine]*profile.Location
	samples   map[string]*profile.Sample
}

func (b *profileBuilder) add(bucket string, report *parser.Report) {
	kind := termtext.Escape(strings.TrimSuffix(string(report.Tool)+": "+report.Bug, ": "))
	key := []byte(bucket + kind + "\x00")
	var locations []*profile.Location
	for _, line := range crashStack(report) {
		location := b.location(line)
		locations = append(locations, location)
		key = binary.AppendUvarint(key, location.ID)
	}
	sample := b.samples[string(key)]
	if sample == nil {
		labels := map[string][]string{"bucket": {bucket}, "kind": {kind}}
		sample = &profile.Sample{Location: locations, Value: []int64{0}, Label: labels}
		b.samples[string(key)] = sample
		b.profile.Sample = append(b.profile.Sample, sample)
	}
	sample.Value[0]++
}

// crashStack leaves out the code that made the report, so that the leaf is what crashed.
func crashStack(report *parser.Report) []sourceLine {
	var lines []sourceLine
	if stack := report.Stack(parser.RoleCrash); stack != nil {
		// An inlined call comes before its frame, and is dropped with it.
		dropped := false
		for _, frame := range slices.Backward(stack.Frames) {
			if !frame.Inline {
				dropped = frame.Unreliable || frame.Func == "" ||
					frame.Class() == parser.FuncReporting
			}
			if !dropped {
				lines = append(lines, sourceLine{parser.CanonicalName(frame.Func), frame.File, frame.Line})
			}
		}
	}
	if len(lines) == 0 {
		return []sourceLine{{function: cmp.Or(report.Func, "(no stack)")}}
	}
	slices.Reverse(lines)
	return lines
}

func (b *profileBuilder) location(at sourceLine) *profile.Location {
	if location := b.locations[at]; location != nil {
		return location
	}
	whole := sourceLine{function: at.function, file: at.file}
	function := b.functions[whole]
	if function == nil {
		name := termtext.Escape(at.function)
		function = &profile.Function{ID: uint64(len(b.functions) + 1), Name: name, Filename: termtext.Escape(at.file)}
		b.functions[whole] = function
		b.profile.Function = append(b.profile.Function, function)
	}
	location := &profile.Location{
		ID: uint64(len(b.locations) + 1), Mapping: b.profile.Mapping[0],
		Line: []profile.Line{{Function: function, Line: int64(at.line)}},
	}
	b.locations[at] = location
	b.profile.Location = append(b.profile.Location, location)
	return location
}
