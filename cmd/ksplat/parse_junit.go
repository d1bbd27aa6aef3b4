package main

import (
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/ksplat/ksplat/internal/termtext"
	"github.com/ksplat/ksplat/parser"
)

// maxJUnitTitles bounds the test cases of one log, and so the memory that they take.
const maxJUnitTitles = 1000

// junitFile writes a test suite for each log, and in it a test case for each title.
type junitFile struct {
	file    *os.File
	encoder *xml.Encoder
	err     error
}

// junitCases collects the test cases of one log.
type junitCases struct {
	list []junitCase
	// byTitle holds indexes into list.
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
	j := &junitFile{file: file, encoder: xml.NewEncoder(file)}
	j.encoder.Indent("", "  ")
	_, err = io.WriteString(file, xml.Header)
	j.err = errors.Join(err, j.encoder.EncodeToken(xml.StartElement{Name: junitRoot}))
	return j, nil
}

func (c *junitCases) add(report *parser.Report, ignored bool) {
	if c.byTitle == nil {
		c.byTitle = map[string]int{}
	}
	title := report.Title
	if _, known := c.byTitle[title]; !known && len(c.list) >= maxJUnitTitles {
		if ignored {
			return
		}
		title = "reports with further titles"
	}
	i, known := c.byTitle[title]
	if !known {
		i, c.byTitle[title] = len(c.list), len(c.list)
		test := junitCase{Name: title, line: report.Line}
		if ignored {
			test.Skipped = &junitOutcome{Message: "matches --ignore"}
		} else {
			test.Failure = &junitOutcome{Type: string(report.Tool), Text: termtext.EscapeLines(report.Text)}
		}
		c.list = append(c.list, test)
	}
	c.list[i].count++
}

// addLog writes the suite of a log, which err may have cut short.
func (j *junitFile) addLog(name string, cases []junitCase, err error) {
	if err != nil {
		cases = append(cases, junitCase{Name: "read the log", Error: &junitOutcome{Message: err.Error()}})
	}
	if len(cases) == 0 {
		cases = []junitCase{{Name: "no kernel reports"}}
	}
	suite := junitSuite{Name: name, Tests: len(cases), Cases: cases}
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
