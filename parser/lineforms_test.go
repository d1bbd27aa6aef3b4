package parser_test

import (
	"bytes"
	"errors"
	"io"
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"pgregory.net/rapid"

	"github.com/ksplat/ksplat/internal/must"
	"github.com/ksplat/ksplat/internal/testenv"
	"github.com/ksplat/ksplat/parser"
)

// linesOf returns lasting copies of all lines in a log.
func linesOf(tb rapid.TB, log io.Reader) []*parser.Line {
	tb.Helper()
	r := parser.NewLineReader(log)
	defer r.Close()
	var lines []*parser.Line
	for {
		line, err := r.Next()
		switch {
		case err == nil:
			lines = append(lines, line.Clone())
		case errors.Is(err, io.EOF):
			return lines
		case !errors.Is(err, parser.ErrQuiet):
			tb.Fatal(err)
		}
	}
}

// messagesOf returns what the kernel said.
func messagesOf(lines []*parser.Line) []string {
	var messages []string
	for _, line := range lines {
		if !line.Foreign && !line.Filler {
			messages = append(messages, string(line.Text))
		}
	}
	return messages
}

func rawOf(lines []*parser.Line) string {
	var raw strings.Builder
	for _, line := range lines {
		raw.Write(line.Raw)
	}
	return raw.String()
}

func collapseBlanks(messages []string) []string {
	out := make([]string, len(messages))
	for i, message := range messages {
		out[i] = strings.Join(strings.Fields(message), " ")
	}
	return out
}

func TestCorpusFormsReadLikeTheCleanLog(t *testing.T) {
	dir := testenv.Corpus(t, "logs", "forms")
	clean := messagesOf(linesOf(t, bytes.NewReader(must.Read(t, filepath.Join(dir, "clean.log")))))
	paths, _ := filepath.Glob(filepath.Join(dir, "*"))
	for _, path := range paths {
		t.Run(filepath.Base(path), func(t *testing.T) {
			data := must.Read(t, path)
			lines := linesOf(t, bytes.NewReader(data))
			want, got := clean, messagesOf(lines)
			switch filepath.Base(path) {
			case "interleaved.log":
				t.Skip("holds other lines")
			case "spaces-collapsed.log", "word-wrapped.log":
				want, got = collapseBlanks(want), collapseBlanks(got)
			case "line-noise.log":
				for i := range got {
					got[i] = strings.Replace(got[i], "(eth0", "eth0", 1)
				}
			}
			if diff := cmp.Diff(want, got); diff != "" {
				t.Errorf("messages (-want +got):\n%s", diff)
			}
			if filepath.Ext(path) == ".log" && filepath.Base(path) != "utf16.log" && rawOf(lines) != string(data) {
				t.Error("the raw lines are not the input")
			}
		})
	}
}
