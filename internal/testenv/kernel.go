package testenv

import (
	"bufio"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/ulikunitz/xz"
)

// Kernel returns a folder with the vmlinux and modules of one of the corpus's
// kernels. They are unpacked once, under the temporary directory.
func Kernel(tb testing.TB, name string) string {
	tb.Helper()
	return unpackedKernel(tb, "kernels", name)
}

// SeededKernel is [Kernel] for one of those that ran with seeded faults: "debug" or "stock".
func SeededKernel(tb testing.TB, name string) string {
	tb.Helper()
	return unpackedKernel(tb, "seeded", name)
}

func unpackedKernel(tb testing.TB, folder, name string) string {
	tb.Helper()
	image, err := os.Stat(Corpus(tb, folder, name, "vmlinux.xz"))
	if err != nil {
		tb.Fatal(err)
	}
	dir := filepath.Join(os.TempDir(), "ksplat-test-kernels", fmt.Sprintf("%s-%d", name, image.Size()))
	if err := os.MkdirAll(dir, 0o755); err != nil {
		tb.Fatal(err)
	}
	packed, err := filepath.Glob(filepath.Join(Corpus(tb, folder, name), "*.xz"))
	if err != nil {
		tb.Fatal(err)
	}
	for _, from := range packed {
		to := filepath.Join(dir, strings.TrimSuffix(filepath.Base(from), ".xz"))
		if _, err := os.Stat(to); err == nil {
			continue
		}
		if err := unpack(from, to); err != nil {
			tb.Fatalf("unpacking %s: %v", from, err)
		}
	}
	return dir
}

// unpack renames its result into place, since test binaries run side by side.
func unpack(from, to string) error {
	in, err := os.Open(from)
	if err != nil {
		return err
	}
	defer in.Close()
	out, err := os.CreateTemp(filepath.Dir(filepath.Dir(to)), "partial")
	if err != nil {
		return err
	}
	defer os.Remove(out.Name())
	if err := decompress(out, in); err != nil {
		out.Close()
		return err
	}
	if err := out.Close(); err != nil {
		return err
	}
	return os.Rename(out.Name(), to)
}

func decompress(out io.Writer, in io.Reader) error {
	// The xz program is several times faster than the library.
	if tool, err := exec.LookPath("xz"); err == nil {
		cmd := exec.Command(tool, "-dc")
		cmd.Stdin, cmd.Stdout = in, out
		return cmd.Run()
	}
	plain, err := xz.NewReader(bufio.NewReader(in))
	if err != nil {
		return err
	}
	_, err = io.Copy(out, plain)
	return err
}

// DebianKernel returns the folder that KSPLAT_DEBIAN names: Debian's unpacked
// debug package for the kernel that printed the corpus's "debian" logs. Debian
// retires old packages, so it is optional even in CI.
func DebianKernel(tb testing.TB) string {
	tb.Helper()
	dir := os.Getenv("KSPLAT_DEBIAN")
	if dir == "" {
		tb.Skip("needs KSPLAT_DEBIAN, the unpacked debug package of Debian's kernel")
	}
	return dir
}
