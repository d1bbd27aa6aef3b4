package parser

import (
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/ksplat/ksplat/parser/internal/pattern"
)

// A row that an earlier one hides would never be used.
func TestEachSampleFindsItsKind(t *testing.T) {
	var fields pattern.Fields
	check := func(k *kind) {
		if h, _ := findHeader([]byte(k.sample), &fields); h.kind != k || !mayOpen(openings(), []byte(k.sample)) {
			t.Errorf("%q is taken for %+v", k.sample, h.kind)
		}
		report := Report{Header: k.sample}
		if report.Retitle(); report.Title == "" || strings.ContainsAny(report.Title+report.Bug, "${}") {
			t.Errorf("%q has the title %q and the bug %q", k.sample, report.Title, report.Bug)
		}
	}
	for _, table := range allKinds() {
		for i := range table {
			check(&table[i])
		}
	}
	check(&anyTrap)
}

func TestEachSampleFindsItsDetail(t *testing.T) {
	var fields pattern.Fields
	for _, table := range allDetails() {
		for i := range table {
			if got := detailIndex().Find([]byte(table[i].sample), &fields); got != &table[i] {
				t.Errorf("%q is taken for %+v", table[i].sample, got)
			}
		}
	}
}

func TestDocsListEveryBug(t *testing.T) {
	page, err := os.ReadFile("../docs/report-kinds.md")
	if err != nil {
		t.Fatal(err)
	}
	for _, k := range slices.Concat(allKinds()...) {
		bugs := []string{k.bug}
		for _, v := range k.variants {
			bugs = append(bugs, v.bug)
		}
		for _, bug := range bugs {
			if bug != "" && !strings.ContainsAny(bug, "${") && !strings.Contains(string(page), "`"+bug+"`") {
				t.Errorf("the docs do not list %s's %q", k.tool, bug)
			}
		}
	}
}

func TestGeneralize(t *testing.T) {
	for text, want := range map[string]string{
		"in ring_pop+0x1c/0x24 age=1 pid=6024":    "in ring_pop age=NUM pid=NUM",
		"at ffff880003b1a5d3 or 0xc1b03000":       "at ADDR or ADDR",
		"at fs/ext4/inode.c:12, decade of facade": "at fs/ext4/inode.c:LINE, decade of facade",
	} {
		if got := generalize(text); got != want {
			t.Errorf("generalize(%q) = %q, want %q", text, got, want)
		}
	}
}

// A header that the sieve lacked would be lost after a long dull stretch.
func TestSieveKnowsEveryHeader(t *testing.T) {
	for _, k := range slices.Concat(allKinds()...) {
		for _, prefix := range []string{"[ 1.5] ", "[  1.5] "} {
			if line := []byte(prefix + k.sample + "\n"); openingSearch().Index(line) == len(line) {
				t.Errorf("%q is skimmed over", line)
			}
		}
	}
}
