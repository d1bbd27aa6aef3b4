// Package symbolize gives the frames of kernel logs and reports their source
// files, lines and inlined calls, from the DWARF of vmlinux and its modules.
// Without DWARF, a boot image gives names from its kallsyms and types from its BTF.
//
// A wrong line is worse than none. Each report is checked against the debug
// files, by build id, release and function sizes, and where no file fits its
// frames are left as they are and a [Problem] says why.
package symbolize
