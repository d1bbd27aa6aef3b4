package kernel

import "strings"

// testResults is what the console has shown of KUnit.
type testResults struct {
	// FailedTests counts the lines of KTAP that start with "not ok".
	FailedTests int
	testsBegan  bool
}

// noteResult reads a line of the console as kunit.py would.
func (k *Kernel) noteResult(line string) {
	line = strings.TrimLeft(line, " ")
	switch {
	case strings.HasPrefix(line, "KTAP version "):
		k.testsBegan = true
	case !k.testsBegan:
	case strings.HasPrefix(line, "not ok "):
		k.FailedTests++
		k.yieldedAt = k.M.Steps
	case strings.HasPrefix(line, "ok "):
		k.yieldedAt = k.M.Steps
	}
}

// ReportsExpected reports whether a KUnit suite is listening to the console. That
// is how Linux's suites for KASAN and KMSAN see the reports that they provoke,
// so such a report is the suite's to judge, and no finding.
func (k *Kernel) ReportsExpected() bool { return k.testsBegan && k.probe != 0 }

// FailTest fails the KUnit case that the current task runs, and returns its
// name. It returns false if there is none.
func (k *Kernel) FailTest() (name string, ok bool) {
	test := k.Current.Test
	if k.Layout.TaskKUnit != 0 {
		test, _ = k.M.Load(k.Current.Struct+k.Layout.TaskKUnit, 8)
	}
	if test == 0 || k.M.Store(test+k.Layout.KUnitStatus, 4, k.Layout.KUnitFailure) != nil {
		return "", false
	}
	text, _ := k.M.Load(test+k.Layout.KUnitName, 8)
	return k.PeekString(text, PageSize), true
}
