// Package splat is the data model of a kernel report. It knows nothing of how a report is read.
package splat
