package web

import (
	"time"

	"github.com/ksplat/ksplat/dedup/store"
)

// The plot's size, in the units of its SVG.
const (
	plotBars    = 48
	barPitch    = 10
	plotHeight  = 100
	shortestBar = 2
)

// plot is a histogram of when a bucket's reports were seen.
type plot struct {
	Bars       []bar
	Start, End time.Time
	// Step names the time that one bar covers, and Peak is the count of the tallest.
	Step string
	Peak int
}

type bar struct {
	X, Y, Height int
	Start        time.Time
	Count        int
}

// newPlot ends with the last interval.
func newPlot(timeline []store.Interval) plot {
	if len(timeline) == 0 {
		return plot{}
	}
	earliest, latest := timeline[0].Start.Unix(), timeline[len(timeline)-1].Start.Unix()
	step, name := plotStep(latest - earliest)
	start := (latest/step + 1 - plotBars) * step
	var counts [plotBars]int
	p := plot{Start: time.Unix(start, 0).UTC(), End: time.Unix(start+plotBars*step, 0).UTC(), Step: name}
	for _, interval := range timeline {
		i := min(max((interval.Start.Unix()-start)/step, 0), plotBars-1)
		counts[i] += interval.Count
		p.Peak = max(p.Peak, counts[i])
	}
	for i, count := range counts {
		if count > 0 {
			height := max(count*plotHeight/p.Peak, shortestBar)
			from := time.Unix(start+int64(i)*step, 0).UTC()
			p.Bars = append(p.Bars, bar{i * barPitch, plotHeight - height, height, from, count})
		}
	}
	return p
}

// plotStep returns the shortest round time, in seconds, whose bars cover a span.
func plotStep(span int64) (int64, string) {
	const minute, hour, day = 60, 3600, 86400
	for _, step := range []struct {
		seconds int64
		name    string
	}{
		{minute, "minute"}, {10 * minute, "10 minutes"}, {hour, "hour"}, {6 * hour, "6 hours"},
		{day, "day"}, {7 * day, "week"}, {30 * day, "30 days"},
	} {
		if span <= step.seconds*(plotBars-1) {
			return step.seconds, step.name
		}
	}
	return 365 * day, "year"
}
