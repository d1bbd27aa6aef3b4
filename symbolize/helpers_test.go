package symbolize_test

import (
	"path/filepath"
	"strings"
	"testing"

	"github.com/ksplat/ksplat/symbolize"
)

//go:generate sh testdata/build.sh

// fixture returns a path under the toy kernels.
func fixture(elem ...string) string {
	return filepath.Join(append([]string{"testdata", "kernels"}, elem...)...)
}

// recorder is a Symbolizer that keeps its problems.
type recorder struct {
	*symbolize.Symbolizer
	problems []*symbolize.Problem
}

func open(tb testing.TB, paths ...string) *recorder {
	return openWith(tb, symbolize.Options{Paths: paths})
}

func openWith(tb testing.TB, options symbolize.Options) *recorder {
	r := &recorder{}
	options.OnProblem = func(p *symbolize.Problem) { r.problems = append(r.problems, p) }
	if options.CacheDir == "" {
		options.CacheDir = tb.TempDir()
	}
	r.Symbolizer = symbolize.New(options)
	tb.Cleanup(func() { r.Close() })
	return r
}

func (r *recorder) text(tb testing.TB, log string) string {
	tb.Helper()
	var out strings.Builder
	if err := r.Log(&out, strings.NewReader(log), symbolize.Format{}); err != nil {
		tb.Fatal(err)
	}
	return out.String()
}

func (r *recorder) wantNoProblems(tb testing.TB) {
	tb.Helper()
	for _, problem := range r.problems {
		tb.Errorf("unexpected problem: %v", problem)
	}
}

func (r *recorder) wantOneProblem(tb testing.TB, kind symbolize.ProblemKind, text string) {
	tb.Helper()
	if len(r.problems) != 1 || r.problems[0].Kind != kind || !strings.Contains(r.problems[0].Error(), text) {
		tb.Errorf("problems are %v, want one of kind %d that says %q", r.problems, kind, text)
	}
}
