package store

import (
	"maps"
	"slices"
	"strings"

	"github.com/ksplat/ksplat/parser"
)

// maxWords is the most bytes of words that a signature or a bucket can be found by.
const maxWords = 256 << 10

// wordsOf returns what a search finds a report by. report may be nil.
func wordsOf(r *record, report *parser.Report) []string {
	words := strings.Fields(strings.Join([]string{r.title, r.kind, r.kernel, r.host}, " "))
	words = append(words, SplitLabels(r.labels)...)
	if report == nil {
		return words
	}
	words = append(words, report.GuiltyFile)
	words = append(words, strings.Fields(report.Field)...)
	if report.Assertion != nil {
		words = append(words, report.Assertion.File)
	}
	for _, stack := range report.Stacks {
		for i := range stack.Frames {
			// Nearly every report has the code that prints it, and a search for that would find them all.
			if f := &stack.Frames[i]; !f.Unreliable && f.Class() != parser.FuncReporting {
				words = append(words, f.Func, f.File, f.Module)
			}
		}
	}
	return words
}

// wordSet is words as they come. In a column they are in lower case, and each has a blank before it.
type wordSet map[string]bool

func (w wordSet) add(words ...string) {
	for _, word := range words {
		w[word] = true
	}
}

// addedTo returns a column's words with those of the set. It is never empty.
func (w wordSet) addedTo(column string) string {
	has := wordSet{"": true}
	has.add(strings.Fields(column)...)
	text := []byte(strings.TrimRight(column, " "))
	for _, word := range slices.Sorted(maps.Keys(w)) {
		word = squeeze(strings.ToLower(name(word)))
		if !has[word] && len(text) < maxWords {
			has[word] = true
			text = append(append(text, ' '), word...)
		}
	}
	return string(text) + " "
}

// Words returns those of a bucket's reports that a search finds it by, in lower case.
func (v *Snapshot) Words(bucket Bucket) ([]string, error) {
	columns, err := v.cache.words.get(v, bucket, func(t *tx, b Bucket, into *[]string) {
		gather(t, into, oneColumn[string], `SELECT words FROM ksplat_words WHERE bucket = $1`, b.ID)
	})
	return strings.Fields(strings.Join(columns, " ")), err
}
