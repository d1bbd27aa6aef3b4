// Package runtime is a small reference kernel that runs kernel-style C under a
// sanitizer, and prints the reports that Linux 6.12 would.
//
// [Build] compiles C with Clang against the package's own linux/*.h headers.
// [Load] reads the ELF file that results, and [Guest.Run] boots it on the
// emulator. Only compiling starts another program or touches a file: a guest can
// reach nothing of the host but the console that it is given.
package runtime

//go:generate go run ../cmd/ksplat run --build-only -o testdata/faults.elf testdata/faults.c
