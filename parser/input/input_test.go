package input_test

import (
	"archive/tar"
	"archive/zip"
	"bytes"
	"compress/flate"
	"compress/gzip"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"pgregory.net/rapid"

	"github.com/ksplat/ksplat/internal/must"
	"github.com/ksplat/ksplat/internal/testenv"
	"github.com/ksplat/ksplat/parser/input"
)

type member struct{ name, data string }

// The writers below write to memory, and so do not fail.

func tarOf(members ...member) string {
	var out bytes.Buffer
	w := tar.NewWriter(&out)
	for _, m := range members {
		_ = w.WriteHeader(&tar.Header{Name: m.name, Size: int64(len(m.data)), ModTime: time.Unix(1772442847, 0)})
		_, _ = io.WriteString(w, m.data)
	}
	_ = w.Close()
	return out.String()
}

func zipOf(members ...member) string {
	var out bytes.Buffer
	w := zip.NewWriter(&out)
	for _, m := range members {
		file, _ := w.CreateHeader(&zip.FileHeader{Name: m.name}) // stored, which is quick
		_, _ = io.WriteString(file, m.data)
	}
	_ = w.Close()
	return out.String()
}

func gzipOf(data string) string {
	var out bytes.Buffer
	w, _ := gzip.NewWriterLevel(&out, gzip.HuffmanOnly)
	_, _ = io.WriteString(w, data)
	_ = w.Close()
	return out.String()
}

func deflateOf(data string) string {
	var out bytes.Buffer
	w, _ := flate.NewWriter(&out, flate.HuffmanOnly)
	_, _ = io.WriteString(w, data)
	_ = w.Close()
	return out.String()
}

// contents returns "name: text" for each log, "error: …" for each error, and "left out: …" for a harmless one.
func contents(files ...input.File) []string {
	var got []string
	for _, file := range files {
		for log, err := range file.Logs() {
			if err == nil {
				var text []byte
				text, err = io.ReadAll(io.LimitReader(log.Text, 1<<20))
				got = append(got, log.Name+": "+string(text))
			}
			if input.IsHarmless(err) {
				got = append(got, "left out: "+err.Error())
			} else if err != nil {
				got = append(got, "error: "+err.Error())
			}
		}
	}
	return got
}

func stream(data string) input.File { return input.Stream("a", strings.NewReader(data)) }

// drawArchive returns an archive with the given name, and what contents should say of it.
func drawArchive(t *rapid.T, name string, depth int) (data string, want []string) {
	var members []member
	for n := range rapid.IntRange(1, 3).Draw(t, "members") {
		m := member{name: fmt.Sprint("dir/", n), data: rapid.StringMatching(`[a-z ]{1,20}\n`).Draw(t, "text")}
		logs := []string{name + "/" + m.name + ": " + m.data}
		if depth > 0 && rapid.Bool().Draw(t, "nested") {
			m.data, logs = drawArchive(t, name+"/"+m.name, depth-1)
		}
		if rapid.Bool().Draw(t, "compressed") {
			m.data = gzipOf(m.data)
		}
		members, want = append(members, m), append(want, logs...)
	}
	if rapid.Bool().Draw(t, "zip") {
		return zipOf(members...), want
	}
	return tarOf(members...), want
}

func TestEveryMemberIsRead(t *testing.T) {
	t.Chdir(t.TempDir())
	testenv.Property(t, func(rt *rapid.T) {
		data, want := drawArchive(rt, "a", 2)
		must.Write(t, "a", []byte(data))
		for _, file := range []input.File{input.Find("a")[0], stream(data), stream(gzipOf(data))} {
			if diff := cmp.Diff(want, contents(file)); diff != "" {
				rt.Fatal(diff)
			}
		}
	})
}

func TestArchiveThatIsCutSaysSo(t *testing.T) {
	t.Chdir(t.TempDir())
	testenv.Property(t, func(rt *rapid.T) {
		data, _ := drawArchive(rt, "a", 1)
		const tarMagicEnd = 265
		shortest := min(tarMagicEnd, len(data)/2)
		data = data[:rapid.IntRange(shortest, len(data)-1).Draw(rt, "length")]
		must.Write(t, "a", []byte(data))
		for _, file := range []input.File{input.Find("a")[0], stream(data)} {
			if got := contents(file); !strings.Contains(strings.Join(got, "\n"), "cut short") {
				rt.Fatalf("got %q", got)
			}
		}
	})
}

// checkStarts checks how each of the contents starts.
func checkStarts(t *testing.T, name string, got, want []string) {
	t.Helper()
	if !slices.EqualFunc(got, want, strings.HasPrefix) {
		t.Errorf("%s: got %q, want %q", name, got, want)
	}
}

const vmlinux = "\x7fELF\x02\x01\x01\x00"

func TestNothingIsPassedOverSilently(t *testing.T) {
	log := member{"b", "text\n"}
	deep := tarOf(log)
	for range 8 {
		deep = tarOf(member{"d", deep})
	}
	encrypted := []byte(zipOf(log))
	encrypted[bytes.Index(encrypted, []byte("PK\x01\x02"))+8] |= 1
	bomb := []byte(zipOf(log))
	copy(bomb[bytes.Index(bomb, []byte("PK\x01\x02"))+24:], "\x00\x00\x00\xf0")
	for name, test := range map[string]struct {
		data string
		want []string
	}{
		"two in a row": {tarOf(log) + tarOf(member{"../c", "more"}), []string{"a/b: text", "a/c: more"}},
		"empty":        {zipOf(), []string{"error: a: the archive holds no logs"}},
		"a kernel too": {tarOf(member{"k", vmlinux}, log), []string{"left out: a/k: not a log", "a/b: text"}},
		"only a kernel": {
			tarOf(member{"k", vmlinux}), []string{"left out: a/k: not a log", "error: a: the archive holds no logs"},
		},
		"7z":         {tarOf(member{"s", "7z\xbc\xaf\x27\x1c"}, log), []string{"error: a/s: cannot unpack the 7z", "a/b: "}},
		"bad dump":   {tarOf(member{"v", "KDUMP   \x06"}), []string{"error: a/v: the memory dump is cut short"}},
		"bad record": {tarOf(member{"r.enc.z", "\xff\xff"}), []string{"error: a/r.enc.z: the pstore record is cut short"}},
		"encrypted":  {string(encrypted), []string{"error: a/b: it is encrypted"}},
		"bomb":       {string(bomb), []string{"error: a: the members hold more than 1 GiB"}},
		"too deep":   {deep, []string{"error: a/d/d/d/d/d/d/d/d: archives are nested more than 8 deep"}},
		"binary":     {"\x01\x02\x03\x04", []string{"a: ", "error: a: not a log, but binary data"}},
		"forged":     {tarOf(member{"x\nksplat: y", "KDUMP   "}), []string{`error: a/x\nksplat: y: `}},
	} {
		checkStarts(t, name, contents(stream(test.data)), test.want)
	}
}

func TestPstoreFolders(t *testing.T) {
	const oops, panicked = "Oops#1 Part1\n<4>b\n<4>c\n", "Panic#2 Part1\n<4>b\n<4>c\n<0>d\n"
	for name, test := range map[string]struct {
		members []member
		want    []string
	}{
		"EFI": {
			[]member{
				{"dmesg-efi-179814574602001.enc.z", deflateOf("Oops#1 Part2\n<4>a\n")},
				{"dmesg-efi-179814574601001", oops}, {"dmesg-efi-179814574701002", panicked},
				{"dmesg-efi-179899999901001", "Oops#1 Part1\n<4>another boot\n"},
			},
			[]string{
				"a/dmesg-efi-179814574601001: Oops#1 Part2\n<4>a\n<4>b\n<4>c\n<0>d\n",
				"a/dmesg-efi-179899999901001: Oops#1 Part1\n<4>another boot\n",
			},
		},
		"ramoops with its console": {
			[]member{{"console-ramoops-0", "a\nb\nc\nd\ne\n"}, {"dmesg-ramoops-0", oops}, {"dmesg-ramoops-1", panicked}},
			[]string{"a/dmesg-ramoops-0: a\n<4>b\n<4>c\n<0>d\ne\n"},
		},
		"a console of another boot": {
			[]member{{"console-ramoops-0", "x\n"}, {"dmesg-ramoops-0", oops}},
			[]string{"a/dmesg-ramoops-0: " + oops, "a/console-ramoops-0: x\n"},
		},
		"systemd, with a folder for each dump": {
			[]member{
				{"1798145746/001/dmesg-efi_pstore-179814574601001", oops},
				{"1798145746/001/dmesg.txt", "dmesg-efi_pstore-179814574601001:\n" + oops},
				{"1798145747/002/dmesg.txt", "dmesg-efi_pstore-179814574701002:\n" + panicked},
			},
			[]string{"a/1798145746/001/dmesg-efi_pstore-179814574601001: " + oops + "<0>d\n"},
		},
		"two machines": {
			[]member{{"m1/dmesg-ramoops-0", oops}, {"m2/dmesg-ramoops-0", oops}},
			[]string{"a/m1/dmesg-ramoops-0: " + oops, "a/m2/dmesg-ramoops-0: " + oops},
		},
		"a lost end": {
			[]member{{"dmesg-erst-3", "Oops#1 Part3\n<4>a\n"}},
			[]string{"a/dmesg-erst-3: Oops#1 Part3\n<4>a\n", "error: a/dmesg-erst-3: the pstore record Oops#1 Part1 is"},
		},
		"a lost part": {
			[]member{{"dmesg-erst-1", oops}, {"dmesg-erst-3", "Oops#1 Part3\n<4>a\n"}},
			[]string{"a/dmesg-erst-1: Oops#1 Part3\n<4>a\n** ", "error: a/dmesg-erst-1: the pstore record Oops#1 Part2 is"},
		},
	} {
		t.Chdir(t.TempDir())
		for _, m := range test.members {
			must.OK(t, os.MkdirAll(filepath.Dir("a/"+m.name), 0o700))
			must.Write(t, "a/"+m.name, []byte(m.data))
		}
		checkStarts(t, name, contents(input.Find("a")...), test.want)
		checkStarts(t, name+", archived", contents(stream(tarOf(test.members...))), test.want)
	}
}

func TestIsKernel(t *testing.T) {
	filler := strings.Repeat("make: nothing to be done\n", 3000)
	for text, want := range map[string]bool{
		"":                                       false,
		filler:                                   false,
		"[    12.345] (II) Loading extension\n":  false,
		"Mar  2 09:14:07 box sshd[7]: hello\n":   false,
		"[    1.000000] anything\n":              true,
		"Mar  2 09:14:07 box kernel: anything\n": true,
		"usb 1-1: new high-speed USB device\n":   true,
		filler + "[    1.000000] a\n" + filler:   true,
	} {
		for log, err := range stream(text).Logs() {
			must.OK(t, err)
			for _, err := range log.Reports() {
				must.OK(t, err)
			}
			if log.IsKernel() != want {
				t.Errorf("%.50q of %d bytes: got %v", text, len(text), !want)
			}
		}
	}
}

func TestWhatRealMachinesLeave(t *testing.T) {
	for name, want := range map[string]string{
		"pstore-efi": "acme_update_frame_size", "pstore-systemd": "acme_update_frame_size",
		"pstore-ramoops": "acme_update_frame_size", "vmcore.kdump": "acme_update_frame_size",
		"vmcore.zst": "acme_update_frame_size", "ci-run.tar.gz": "netif_carrier_on", "ci-run.zip": "netif_carrier_on",
	} {
		var got []string
		for _, file := range input.Find(testenv.Corpus(t, "logs/machines", name)) {
			for log, err := range file.Logs() {
				must.OK(t, err)
				for report, err := range log.Reports() {
					must.OK(t, err)
					got = append(got, report.Func+report.Corrupted)
				}
			}
		}
		if !slices.Equal(got, []string{want}) {
			t.Errorf("%s: got %q, want one sound report in %s", name, got, want)
		}
	}
}

func FuzzLogs(f *testing.F) {
	log := member{"dmesg-efi-1", "Oops#1 Part1\n<4>a\n"}
	f.Add(tarOf(log, member{"b.zip", zipOf(log)}))
	f.Add(zipOf(member{"c.gz", gzipOf("text")}, member{"d.enc.z", deflateOf(log.data)}))
	f.Fuzz(func(t *testing.T, data string) {
		if len(contents(stream(data))) == 0 {
			t.Fatal("neither a log nor an error")
		}
	})
}
