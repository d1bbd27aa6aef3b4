// Package rules has only tests. They hold the user boundary's scenarios to the
// rules in docs/user-boundary.md, and those that Linux can run to Linux.
package rules
