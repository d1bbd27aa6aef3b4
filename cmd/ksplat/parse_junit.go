package main

import (
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/ksplat/ksplat/internal/termtext"
)

// maxJUnitTitles bounds the test cases of one log, and so the memory that they take.
const maxJUnitTitles = 1000

// junitFile writes a test suite for each log, and in it a test case for each title.
type junitFile struct {
	file    *os.File
	encoder *xml.Encoder
	err     error

	// cases are those of the current log, and byTitle their indexes.
	cases   []junitCase
	byTitle map[string]int
}

type junitSuite struct {
	XMLName  xml.Name    `xml:"testsuite"`
	Name     string      `xml:"name,attr"`
	Tests    int         `xml:"tests,attr"`
	Failures int         `xml:"failures,attr"`
	Errors   int         `xml:"errors,attr"`
	Skipped  int         `xml:"skipped,attr"`
	Cases    []junitCase `xml:"testcase"`
}

type junitCase struct {
	Name    string        `xml:"name,attr"`
	Class   string        `xml:"classname,attr"`
	Failure *junitOutcome `xml:"failure"`
	Error   *junitOutcome `xml:"error"`
	Skipped *junitOutcome `xml:"skipped"`

	count, line int
}

type junitOutcome struct {
	Message string `xml:"message,attr"`
	Type    string `xml:"type,attr,omitempty"`
	Text    string `xml:",cdata"`
}

var junitRoot = xml.Name{Local: "testsuites"}

func createJUnit(path string) (*junitFile, error) {
	file, err := os.Create(path)
	if err != nil {
		return nil, fmt.Errorf("--junit: %w", err)
	}
	j := &junitFile{file: file, encoder: xml.NewEncoder(file), byTitle: map[string]int{}}
	j.encoder.Indent("", "  ")
	_, err = io.WriteString(file, xml.Header)
	j.err = errors.Join(err, j.encoder.EncodeToken(xml.StartElement{Name: junitRoot}))
	return j, nil
}

func (j *junitFile) add(result parsed) {
	if result.err != nil {
		j.cases = append(j.cases, junitCase{Name: "read the log", Error: &junitOutcome{Message: result.err.Error()}})
		return
	}
	report, title := result.report, result.report.Title
	if _, known := j.byTitle[title]; !known && len(j.cases) >= maxJUnitTitles {
		if result.ignored {
			return
		}
		title = "reports with further titles"
	}
	i, known := j.byTitle[title]
	if !known {
		i, j.byTitle[title] = len(j.cases), len(j.cases)
		test := junitCase{Name: title, line: report.Line}
		if result.ignored {
			test.Skipped = &junitOutcome{Message: "matches --ignore"}
		} else {
			test.Failure = &junitOutcome{Type: string(report.Tool), Text: termtext.EscapeLines(report.Text)}
		}
		j.cases = append(j.cases, test)
	}
	j.cases[i].count++
}

func (j *junitFile) endLog(name string) {
	if len(j.cases) == 0 {
		j.cases = []junitCase{{Name: "no kernel reports"}}
	}
	suite := junitSuite{Name: name, Tests: len(j.cases), Cases: j.cases}
	for i := range suite.Cases {
		test := &suite.Cases[i]
		test.Class = name
		switch {
		case test.Failure != nil:
			suite.Failures++
			test.Failure.Message = fmt.Sprintf("%s:%d: %s", name, test.line, test.Name)
			if test.count > 1 {
				test.Failure.Message += fmt.Sprintf(" (%d times)", test.count)
			}
		case test.Error != nil:
			suite.Errors++
		case test.Skipped != nil:
			suite.Skipped++
		}
	}
	if j.err == nil {
		j.err = j.encoder.Encode(suite)
	}
	j.cases = nil
	clear(j.byTitle)
}

func (j *junitFile) close() error {
	if j.err == nil {
		j.err = errors.Join(j.encoder.EncodeToken(xml.EndElement{Name: junitRoot}), j.encoder.Close())
	}
	if j.err == nil {
		_, j.err = io.WriteString(j.file, "\n")
	}
	if err := errors.Join(j.err, j.file.Close()); err != nil {
		return fmt.Errorf("--junit: %w", err)
	}
	return nil
}
