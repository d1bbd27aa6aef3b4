// Package parser reads kernel logs, however they were saved or pasted, and
// finds the crash reports in them. [Reports] does all of that. A [LineReader]
// and a [FrameScanner] give the first two steps alone.
//
// The work is done in the packages below internal, in this order:
//
//	lines     text to lines: unpacks containers and takes off prefixes
//	frames    finds the stack frames in a line
//	assemble  lines to reports, by the rows in kinds
//	kinds     the kinds of report, one family to a file
//	blame     the function and the file that a report blames
//	title     the report's titles
//
// The reports are plain data, which package splat describes.
package parser
