package explain_test

import (
	"bytes"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"unicode"
	"unicode/utf8"

	"github.com/google/go-cmp/cmp"
	"pgregory.net/rapid"

	"github.com/ksplat/ksplat/internal/must"
	"github.com/ksplat/ksplat/internal/testenv"
	"github.com/ksplat/ksplat/parser"
	"github.com/ksplat/ksplat/symbolize"
	"github.com/ksplat/ksplat/symbolize/explain"
)

func accounts(tb testing.TB, log []byte, options explain.Options) []*explain.Account {
	tb.Helper()
	e, err := explain.New(options)
	if err != nil {
		tb.Fatal(err)
	}
	var all []*explain.Account
	for report, err := range parser.Reports(bytes.NewReader(log)) {
		if err == nil {
			all = append(all, e.Explain(report))
		}
	}
	return all
}

func logs(tb testing.TB) []string {
	paths, err := filepath.Glob("testdata/*.log")
	if err != nil || paths == nil {
		tb.Fatal("no logs", err)
	}
	return paths
}

// TestAccounts compares each log's accounts with the .txt file beside it. KSPLAT_UPDATE_SCRIPTS=1 rewrites those.
func TestAccounts(t *testing.T) {
	for _, path := range logs(t) {
		var got strings.Builder
		for _, account := range accounts(t, must.Read(t, path), explain.Options{}) {
			got.WriteString(account.String() + "----\n")
		}
		path = strings.TrimSuffix(path, ".log") + ".txt"
		if os.Getenv("KSPLAT_UPDATE_SCRIPTS") != "" {
			if err := os.WriteFile(path, []byte(got.String()), 0o644); err != nil {
				t.Fatal(err)
			}
		}
		if diff := cmp.Diff(string(must.Read(t, path)), got.String()); diff != "" {
			t.Errorf("%s (-want +got):\n%s", path, diff)
		}
	}
}

// checkAccount wants a sentence after the title, and nothing that a terminal would obey.
func checkAccount(t rapid.TB, account *explain.Account) {
	t.Helper()
	text := account.String()
	if lines := strings.Split(text, "\n"); len(lines) < 4 || lines[2] == "" || !unicode.IsUpper(rune(lines[2][0])) {
		t.Errorf("no sentence in:\n%s", text)
	}
	for _, form := range []string{text, account.Markdown()} {
		isControl := func(r rune) bool { return unicode.IsControl(r) && r != '\n' }
		if !utf8.ValidString(form) || strings.ContainsFunc(form, isControl) {
			t.Errorf("raw bytes in %q", form)
		}
	}
}

func TestCorpus(t *testing.T) {
	const maxLines = 90
	count := 0
	check := func(path string, options explain.Options) {
		for _, account := range accounts(t, must.Read(t, path), options) {
			count++
			checkAccount(t, account)
			text := account.String()
			blamesKASAN := strings.Contains(text, " at mm/kasan/tags.c") || strings.Contains(text, " in `kasan_report")
			if strings.Count(text, "\n") > maxLines || blamesKASAN {
				t.Errorf("%s: the account is not folded:\n%s", path, text)
			}
			if options.Symbolizer != nil && strings.Contains(text, "`-k`") {
				t.Errorf("%s: the debug file was not used:\n%s", path, text)
			}
		}
	}
	for _, folder := range []string{"kernels", "logs"} {
		err := filepath.WalkDir(testenv.Corpus(t, folder), func(path string, _ fs.DirEntry, err error) error {
			if filepath.Ext(path) == ".log" {
				check(path, explain.Options{})
			}
			return err
		})
		if err != nil {
			t.Fatal(err)
		}
	}
	for _, kernel := range []string{"x86-kasan", "x86-kmsan", "arm64-generic", "arm64-swtags"} {
		s := symbolize.New(symbolize.Options{Paths: []string{testenv.Kernel(t, kernel)}})
		paths, _ := filepath.Glob(filepath.Join(testenv.Corpus(t, "kernels", kernel), "*.log"))
		for _, path := range paths {
			check(path, explain.Options{Symbolizer: s})
		}
		s.Close()
	}
	if count < 1000 {
		t.Errorf("only %d reports were explained", count)
	}
}

func TestReportsThatLostLinesAreExplained(t *testing.T) {
	var texts []string
	for _, path := range logs(t) {
		for report, err := range parser.Reports(bytes.NewReader(must.Read(t, path))) {
			must.OK(t, err)
			texts = append(texts, report.Text)
		}
	}
	testenv.Property(t, func(r *rapid.T) {
		lines := strings.SplitAfter(rapid.SampledFrom(texts).Draw(r, "report"), "\n")
		for _, lost := range rapid.SliceOfN(rapid.IntRange(0, len(lines)-1), 1, 6).Draw(r, "lost") {
			lines[lost] = ""
		}
		for _, account := range accounts(t, []byte(strings.Join(lines, "")), explain.Options{}) {
			checkAccount(r, account)
		}
	})
}

func FuzzExplain(f *testing.F) {
	for _, path := range logs(f) {
		for report, err := range parser.Reports(bytes.NewReader(must.Read(f, path))) {
			if err != nil {
				f.Fatal(err)
			}
			f.Add([]byte(report.Text))
		}
	}
	f.Fuzz(func(t *testing.T, log []byte) {
		for _, account := range accounts(t, log, explain.Options{}) {
			checkAccount(t, account)
		}
	})
}

// BenchmarkDebian opens Debian's debug kernel and explains one report, with nothing kept between rounds.
func BenchmarkDebian(b *testing.B) {
	const oops = `BUG: kernel NULL pointer dereference, address: 0000000000000044
#PF: supervisor read access in kernel mode
Oops: 0000 [#1] PREEMPT SMP NOPTI
CPU: 0 PID: 1 Comm: init Not tainted 6.1.0-59-cloud-amd64 #1  Debian 6.1.195-1
RIP: 0010:vfs_read+0x21/0x310
Code: 48 89 44 24 60 <8b> 47 44 41 89 c5
`
	for _, input := range []struct {
		name, want string
		log        []byte
	}{
		{"panic", "drivers/tty/sysrq.c:155", must.Read(b, testenv.Corpus(b, "kernels", "debian", "panic.log"))},
		{"member", "struct file.f_mode", []byte(oops)},
	} {
		b.Run(input.name, func(b *testing.B) {
			kernel := testenv.DebianKernel(b)
			for b.Loop() {
				s := symbolize.New(symbolize.Options{Paths: []string{kernel}})
				all := accounts(b, input.log, explain.Options{Symbolizer: s})
				if len(all) != 1 || !strings.Contains(all[0].String(), input.want) {
					b.Fatalf("want %s in %v", input.want, all)
				}
				s.Close()
			}
		})
	}
}
