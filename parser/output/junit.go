package output

import (
	"encoding/xml"
	"errors"
	"fmt"
	"io"

	"github.com/ksplat/ksplat/internal/termtext"
	"github.com/ksplat/ksplat/parser"
)

// maxJUnitTitles bounds the test cases of one log, and so the memory that they take.
const maxJUnitTitles = 1000

// JUnit writes JUnit XML, with a test suite for each log.
type JUnit struct {
	out     io.Writer
	encoder *xml.Encoder
	err     error
}

// Suite collects the result of one log, with a test case for each title. One that is left empty passes.
type Suite struct {
	// Name is the log's.
	Name string

	cases []junitCase
	// byTitle holds indexes into cases.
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

// NewJUnit starts a document, which [JUnit.Close] must end.
func NewJUnit(out io.Writer) *JUnit {
	j := &JUnit{out: out, encoder: xml.NewEncoder(out)}
	j.encoder.Indent("", "  ")
	_, err := io.WriteString(out, xml.Header)
	j.err = errors.Join(err, j.encoder.EncodeToken(xml.StartElement{Name: junitRoot}))
	return j
}

// Fail counts a report as a failure.
func (s *Suite) Fail(report *parser.Report) {
	title := report.Title
	if !s.hasRoomFor(title) {
		title = "reports with further titles"
	}
	if test := s.count(title, report.Line); test.count == 1 {
		test.Failure = &junitOutcome{Type: string(report.Tool), Text: termtext.EscapeLines(report.Text)}
	}
}

// Skip counts a report that is no failure, for the reason given.
func (s *Suite) Skip(report *parser.Report, why string) {
	if !s.hasRoomFor(report.Title) {
		return
	}
	if test := s.count(report.Title, report.Line); test.count == 1 {
		test.Skipped = &junitOutcome{Message: why}
	}
}

// Error notes that the log could not be read to its end.
func (s *Suite) Error(err error) {
	s.cases = append(s.cases, junitCase{Name: "read the log", Error: &junitOutcome{Message: err.Error()}})
}

func (s *Suite) hasRoomFor(title string) bool {
	_, known := s.byTitle[title]
	return known || len(s.cases) < maxJUnitTitles
}

// count counts one more report in the test case of a title, and returns that case.
func (s *Suite) count(title string, line int) *junitCase {
	if s.byTitle == nil {
		s.byTitle = map[string]int{}
	}
	i, known := s.byTitle[title]
	if !known {
		i = len(s.cases)
		s.byTitle[title] = i
		s.cases = append(s.cases, junitCase{Name: title, line: line})
	}
	s.cases[i].count++
	return &s.cases[i]
}

// Add writes a suite. An error is kept for [JUnit.Close].
func (j *JUnit) Add(result *Suite) {
	name, cases := result.Name, result.cases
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

// Close ends the document, and returns the first error in writing it. It does not close the writer.
func (j *JUnit) Close() error {
	if j.err == nil {
		j.err = errors.Join(j.encoder.EncodeToken(xml.EndElement{Name: junitRoot}), j.encoder.Close())
	}
	if j.err == nil {
		_, j.err = io.WriteString(j.out, "\n")
	}
	return j.err
}
