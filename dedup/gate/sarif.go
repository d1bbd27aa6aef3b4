package gate

import (
	"cmp"
	"encoding/json"
	"io"
	"net/url"
	"path/filepath"
	"slices"
	"strings"
)

// These are the parts of SARIF 2.1.0 that the gate writes. The tests hold them to its schema,
// with a library that would slow the start of every command if it were used here.
type (
	sarifLog struct {
		Schema  string     `json:"$schema"`
		Version string     `json:"version"`
		Runs    []sarifRun `json:"runs"`
	}
	sarifRun struct {
		Tool struct {
			Driver struct {
				Name  string      `json:"name"`
				Rules []sarifRule `json:"rules"`
			} `json:"driver"`
		} `json:"tool"`
		Invocations []sarifInvocation `json:"invocations"`
		Results     []sarifResult     `json:"results"`
	}
	sarifRule struct {
		ID               string    `json:"id"`
		ShortDescription sarifText `json:"shortDescription"`
	}
	sarifInvocation struct {
		Successful    bool                `json:"executionSuccessful"`
		Notifications []sarifNotification `json:"toolExecutionNotifications,omitempty"`
	}
	sarifNotification struct {
		Level   string    `json:"level"`
		Message sarifText `json:"message"`
	}
	sarifResult struct {
		RuleID       string            `json:"ruleId"`
		Level        string            `json:"level"`
		Message      sarifText         `json:"message"`
		Locations    []sarifLocation   `json:"locations"`
		Related      []sarifLocation   `json:"relatedLocations,omitempty"`
		Count        int               `json:"occurrenceCount,omitempty"`
		Fingerprints map[string]string `json:"partialFingerprints,omitempty"`
	}
	sarifLocation struct {
		Physical struct {
			Artifact struct {
				URI string `json:"uri"`
			} `json:"artifactLocation"`
			Region struct {
				StartLine int `json:"startLine"`
			} `json:"region"`
		} `json:"physicalLocation"`
		Message sarifText `json:"message,omitzero"`
	}
	sarifText struct {
		Text string `json:"text"`
	}
)

// WriteSARIF writes what fails the gate as SARIF 2.1.0. Known bugs are left out, because GitHub
// would raise an alert for each, suppressed or not.
func (r *Result) WriteSARIF(out io.Writer) error {
	run := sarifRun{Results: []sarifResult{}}
	run.Tool.Driver.Name, run.Tool.Driver.Rules = "ksplat", []sarifRule{}
	add := func(kind string, result sarifResult) {
		rule := sarifRule{strings.ToLower(strings.ReplaceAll(kind, " ", "-")), sarifText{kind}}
		rules := &run.Tool.Driver.Rules
		if !slices.ContainsFunc(*rules, func(other sarifRule) bool { return other.ID == rule.ID }) {
			*rules = append(*rules, rule)
		}
		result.RuleID, result.Level = rule.ID, "error"
		run.Results = append(run.Results, result)
	}
	for _, bug := range r.failing() {
		add(cmp.Or(strings.TrimSpace(string(bug.Report.Tool)+" "+bug.Report.Bug), "report"), bug.sarifResult())
	}
	invocation := sarifInvocation{Successful: r.Status() != Incomplete}
	for _, log := range r.Logs {
		if log.Err != nil {
			unread := sarifNotification{"error", sarifMessage(log.Err.Error())}
			invocation.Notifications = append(invocation.Notifications, unread)
		}
		for _, pattern := range log.Missed {
			end := sarifLocationAt(log.Name, log.Lines, "")
			add("missing line", sarifResult{Message: sarifMessage(describeMiss(pattern)), Locations: []sarifLocation{end}})
		}
	}
	run.Invocations = []sarifInvocation{invocation}
	encoder := json.NewEncoder(out)
	encoder.SetIndent("", "  ")
	return encoder.Encode(sarifLog{"https://json.schemastore.org/sarif-2.1.0.json", "2.1.0", []sarifRun{run}})
}

func (b *Bug) sarifResult() sarifResult {
	file, line := b.location()
	result := sarifResult{
		Message:      sarifMessage(inert(b.Report.Title) + "\n" + b.plainDetails()),
		Locations:    []sarifLocation{sarifLocationAt(file, line, "")},
		Related:      []sarifLocation{sarifLocationAt(b.Places[0].File, b.Places[0].Line, "the report")},
		Count:        len(b.Places),
		Fingerprints: map[string]string{"bucket/v1": b.Bucket},
	}
	if suspects := b.Report.Suspects; len(suspects) > 0 && suspects[0].File != "" {
		result.Related = append(result.Related, sarifLocationAt(suspects[0].File, suspects[0].Line, b.suspect()))
	}
	return result
}

// sarifMessage escapes the brackets with which a message would hold a link.
func sarifMessage(text string) sarifText {
	return sarifText{strings.NewReplacer("[", `\[`, "]", `\]`).Replace(text)}
}

func sarifLocationAt(file string, line int, message string) sarifLocation {
	address := url.URL{Path: filepath.ToSlash(file)}
	if filepath.IsAbs(file) {
		address.Scheme, address.Path = "file", "/"+strings.TrimPrefix(address.Path, "/")
	}
	location := sarifLocation{Message: sarifMessage(message)}
	location.Physical.Artifact.URI = address.String()
	location.Physical.Region.StartLine = max(1, line)
	return location
}
