// Package parser reads kernel logs, however they were saved or pasted, and
// finds the crash reports in them.
//
// It works in three layers. A [LineReader] unpacks containers and takes the
// prefix off each line. A [FrameScanner] finds the stack frames and program
// counters in a line. On top of both, reports are assembled as [Report] values,
// which are plain data.
package parser
