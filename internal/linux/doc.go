// Package linux is the one home of what ksplat knows about the kernel's own code:
// what a function is there for, which source files only fail on behalf of their
// callers, what poison and shadow values mean, and how reports start and end.
//
// The parser, the explanations and the buckets all ask here, so they agree. The
// reference kernel must not, or the golden tests would compare this package with itself.
package linux
