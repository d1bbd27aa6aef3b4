package symbolize_test

import (
	"fmt"
	"net"
	"net/http"
	"os/exec"
	"path/filepath"
	"testing"
	"time"

	"github.com/ksplat/ksplat/internal/must"
	"github.com/ksplat/ksplat/internal/testenv"
	"github.com/ksplat/ksplat/symbolize"
)

const (
	toyKernelID = "320f457d9126700f89c67e6355d6d79d1147b5f0"
	toyModuleID = "4e1e6fa38574b18bcd7c126444556cd966dff8bf"
)

func TestDebuginfod(t *testing.T) {
	url, stop := startDebuginfod(t, fixture("x86"))
	log, want := splitShape("CPU: 0 PID: 1 Comm: a Not tainted 6.12.0-toy #1 " + toyKernelID + "\n" +
		" widget_init+0xf/0x1000« drivers/misc/toy-widget.c:15» [toy_widget " + toyModuleID + "]\n" +
		" start_kernel+0xf/0x25« init/main.c:33»\n")
	options := symbolize.Options{DebuginfodURLs: []string{url}, CacheDir: t.TempDir()}
	for _, source := range []string{"the server", "the cache"} {
		s := openWith(t, options)
		if got := s.text(t, log); got != want {
			t.Errorf("from %s: got\n%swant\n%s", source, got, want)
		}
		s.wantNoProblems(t)
		stop()
	}
}

func TestDebuginfodByTheInstalledFile(t *testing.T) {
	url, _ := startDebuginfod(t, fixture("x86"))
	stripped := must.Read(t, fixture("forms", "stripped"))
	t.Chdir(t.TempDir())
	must.Write(t, "vmlinux", stripped)
	s := openWith(t, symbolize.Options{DebuginfodURLs: []string{url}})
	checkShape(t, s, toyTask+toyFrame)
	s.wantNoProblems(t)
}

// startDebuginfod serves a folder, and returns once both of the toy's files are indexed.
func startDebuginfod(t *testing.T, dir string) (url string, stop func()) {
	tool := testenv.Tool(t, "debuginfod")
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	port := listener.Addr().(*net.TCPAddr).Port
	listener.Close()

	server := exec.Command(tool, "-F", "-p", fmt.Sprint(port), "-d", filepath.Join(t.TempDir(), "index"), dir)
	server.Env = []string{"HOME=" + t.TempDir()} // and no upstream servers
	if err := server.Start(); err != nil {
		t.Fatal(err)
	}
	stop = func() {
		_ = server.Process.Kill()
		_ = server.Wait()
	}
	t.Cleanup(stop)

	url = fmt.Sprintf("http://127.0.0.1:%d", port)
	deadline := time.Now().Add(time.Minute)
	for _, id := range []string{toyKernelID, toyModuleID} {
		for !serves(url + "/buildid/" + id + "/debuginfo") {
			if time.Now().After(deadline) {
				t.Fatalf("debuginfod did not come to serve %s", id)
			}
			time.Sleep(50 * time.Millisecond)
		}
	}
	return url, stop
}

func serves(url string) bool {
	response, err := http.Get(url)
	if err != nil {
		return false
	}
	response.Body.Close()
	return response.StatusCode == http.StatusOK
}
