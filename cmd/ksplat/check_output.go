package main

import (
	"cmp"
	"errors"
	"io"
	"os"

	"github.com/ksplat/ksplat/dedup/gate"
)

func (c *checkCommand) outputs() []outputFile {
	return []outputFile{
		{flag: "--junit", path: c.junit, kind: "XML", endings: []string{".xml"}, isKind: startsWith("<?xml")},
		{
			flag: "--sarif", path: c.sarif, kind: "SARIF",
			endings: []string{".sarif", ".sarif.json"}, isKind: startsWith("{\n  \"$schema\""),
		},
		{flag: "--markdown", path: c.markdown, kind: "Markdown", endings: []string{".md"}, isKind: startsWith("## ")},
	}
}

// report writes the result in every format that was asked for, and returns what decides the exit status.
func (c *checkCommand) report(result *gate.Result) error {
	missed := missedInput{cmd: c.cmd}
	for _, log := range result.Logs {
		missed.add(log.Err)
	}
	for _, err := range result.PassedOver {
		missed.add(err)
	}
	unread := missed.finish()

	// The files come first, since a closed pipe ends the program.
	var failures []error
	save := func(name string, write func(io.Writer) error) {
		if name != "" {
			failures = append(failures, writeFile(name, write))
		}
	}
	save(c.junit, result.WriteJUnit)
	save(c.sarif, result.WriteSARIF)
	save(c.markdown, result.WriteMarkdown)
	if c.github {
		failures = append(failures, addJobSummary(result), result.WriteAnnotations(c.cmd.OutOrStdout()))
	}
	failures = append(failures, result.WriteText(c.cmd.OutOrStdout()))

	if err := cmp.Or(errors.Join(failures...), unread); err != nil || result.Status() == gate.Passed {
		return err
	}
	return errFinding
}

// addJobSummary appends to the file that GitHub Actions shows on a job's page. Elsewhere there is none.
func addJobSummary(result *gate.Result) error {
	name := os.Getenv("GITHUB_STEP_SUMMARY")
	if name == "" {
		return nil
	}
	file, err := os.OpenFile(name, os.O_WRONLY|os.O_APPEND|os.O_CREATE, 0o644)
	if err != nil {
		return fileError(name, err)
	}
	return fileError(name, cmp.Or(result.WriteMarkdown(file), file.Close()))
}
