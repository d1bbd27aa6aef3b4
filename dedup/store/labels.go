package store

import (
	"fmt"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"
)

// CheckLabels refuses labels that a [Log] cannot have.
func CheckLabels(labels []string) error {
	for _, label := range labels {
		key, value, _ := strings.Cut(label, "=")
		isText := utf8.ValidString(label) && !strings.ContainsFunc(label, unicode.IsControl)
		if key == "" || value == "" || !isText || strings.Contains(label, ",") {
			return fmt.Errorf("%q is not a label: write KEY=VALUE without a comma, such as board=rpi4", label)
		}
	}
	if length := len(joinLabels(labels)); length > maxName {
		return fmt.Errorf("the labels have %d bytes, and the most is %d", length, maxName)
	}
	return nil
}

// joinLabels returns labels as their column has them.
func joinLabels(labels []string) string {
	return strings.Join(slices.Compact(slices.Sorted(slices.Values(labels))), ",")
}

// SplitLabels returns each "key=value" in the Labels of an [Occurrence].
func SplitLabels(labels string) []string {
	return strings.FieldsFunc(labels, func(r rune) bool { return r == ',' })
}
