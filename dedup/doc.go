// Package dedup groups kernel crash reports by the bug behind them.
//
// [Group] does it for reports in memory. It is made of two steps, which a store
// can take apart: [Sign] reduces a report to its [Signature], and [Cluster]
// groups signatures. The result depends only on the set of distinct signatures,
// never on their order or on how often each occurs.
//
// A report that follows from an earlier one goes into that one's bucket: see [Signer].
// Each first report has one identity, such as "the object allocated in X and freed
// in Y". Equal identities share a bucket, unless one build shows them to be
// several bugs. A few rules then join identities that differ only through the
// compiler, the kernel's checks or its version, or that blame one member or lock.
// A rule holds back wherever the evidence points two ways, because a wrong merge hides a bug.
package dedup
