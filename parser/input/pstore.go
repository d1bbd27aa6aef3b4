package input

import (
	"bufio"
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/ksplat/ksplat/parser/internal/ascii"
	"github.com/ksplat/ksplat/parser/internal/container"
	"github.com/ksplat/ksplat/parser/internal/pstore"
)

// pstoreName matches the records of /sys/fs/pstore that hold a log, with the folders that systemd-pstore moves
// them to. It names those by a record's time and its dump's count, and joins the records there in dmesg.txt.
var pstoreName = sync.OnceValue(func() *regexp.Regexp {
	const (
		folders = `\d{9,}/(\d{3}/)?`
		backend = `(efi|efi_pstore|ramoops|erst|nvram|pstore_blk|pstore_zone|mtdpstore|mtd)`
		record  = `(dmesg|console)-` + backend + `(-\d+)?(\.enc\.z)?`
	)
	return regexp.MustCompile(`(^|/)(` + folders + `)?(` + record + `|dmesg\.txt)$`)
})

// pstoreFolder returns the folder whose records belong with the named one, if that is a record.
func pstoreFolder(name string) (folder string, ok bool) {
	name = filepath.ToSlash(name)
	if base := path.Base(name); !strings.HasPrefix(base, "dmesg") && !strings.HasPrefix(base, "console-") {
		return "", false
	}
	match := pstoreName().FindStringIndex(name)
	if match == nil {
		return "", false
	}
	return name[:match[0]], true
}

// Group replaces the pstore records of each folder by one File, since one crash is spread over many of them.
// [Find] does so itself. Group is for files that were named one by one.
func Group(files []File) []File {
	var grouped []File
	firsts := map[string]int{}
	for _, file := range files {
		folder, isRecord := pstoreFolder(file.Name)
		isReadable := file.Info != nil || file.stream != nil
		if !isRecord || !isReadable || file.Err != nil || file.records != nil {
			grouped = append(grouped, file)
			continue
		}
		if _, known := firsts[folder]; !known {
			firsts[folder] = len(grouped)
			grouped = append(grouped, file)
		}
		first := &grouped[firsts[folder]]
		if first.records != nil {
			first.MaxBytes += file.MaxBytes
		}
		first.records = append(first.records, file)
	}
	return grouped
}

// maxPstoreSize is the most that is held of the records in one folder or archive.
const maxPstoreSize = 256 << 20

// pstoreFiles collects records until all have been seen.
type pstoreFiles struct {
	files []pstoreFile
	size  int
}

type pstoreFile struct {
	entry
	folder string
	text   []byte
}

func (w *walker) recordFiles(files []File) {
	var all pstoreFiles
	for _, f := range files {
		if f.stream != nil {
			w.collect(&all, entry{name: f.Name, stream: f.stream})
			continue
		}
		file, err := os.Open(f.Name)
		if err != nil {
			w.fail(f.Name, err)
			continue
		}
		w.collect(&all, entry{name: f.Name, modTime: f.Info.ModTime(), stream: file, listed: f.InFolder})
		_ = file.Close() // it was only read
	}
	w.joinRecords(&all)
}

// collect keeps a pstore record for later, and reads anything else at once.
func (w *walker) collect(all *pstoreFiles, e entry) {
	folder, isRecord := pstoreFolder(e.name)
	isPacked := strings.HasSuffix(e.name, ".enc.z")
	if !isRecord && !isPacked {
		w.read(e)
		return
	}
	if path.Base(filepath.ToSlash(e.name)) == "dmesg.txt" && !startsWithRecord(&e) {
		w.read(e)
		return
	}
	text, err := io.ReadAll(io.LimitReader(e.stream, pstore.MaxSize+1))
	if len(text) > pstore.MaxSize { // no record is that large
		e.stream = io.MultiReader(bytes.NewReader(text), e.stream)
		w.read(e)
		return
	}
	if err == nil && isPacked {
		text, err = pstore.Inflate(text)
	}
	if all.size += len(text); all.size > maxPstoreSize {
		text, err = nil, fmt.Errorf("there are over %d MiB of pstore records: name fewer at a time", maxPstoreSize>>20)
	}
	if err != nil {
		w.fail(e.name, err)
	}
	if err == nil || len(text) > 0 {
		all.files = append(all.files, pstoreFile{e, folder, text})
	}
}

// startsWithRecord tells systemd-pstore's dmesg.txt from the many other files of that name.
func startsWithRecord(e *entry) bool {
	const label = "dmesg-"
	if e.live {
		return false
	}
	buffered := bufio.NewReader(e.stream)
	e.stream = buffered
	head, _ := buffered.Peek(len(label)) // the next read meets the same error
	return string(head) == label
}

// joinRecords yields a log for each boot.
func (w *walker) joinRecords(all *pstoreFiles) {
	// The number in a name grows with time, and an archive may list its members in any order.
	slices.SortStableFunc(all.files, func(a, b pstoreFile) int {
		return cmp.Or(cmp.Compare(a.folder, b.folder), cmp.Compare(path.Dir(a.name), path.Dir(b.name)),
			cmp.Compare(recordID(a.name), recordID(b.name)))
	})
	for files := all.files; len(files) > 0; {
		count := 1
		for count < len(files) && files[count].folder == files[0].folder {
			count++
		}
		w.joinFolder(files[:count])
		files = files[count:]
	}
}

// recordID returns the number in "dmesg-efi-179814574601001". dmesg.txt, which only repeats those, comes last.
func recordID(name string) uint64 {
	base := []byte(path.Base(name))
	digits := bytes.LastIndexByte(base, '-') + 1
	if id, end := ascii.Decimal(base, digits); end > digits {
		return id
	}
	return 1<<64 - 1
}

func (w *walker) joinFolder(files []pstoreFile) {
	var records []pstore.Record
	var others []pstoreFile
	times := map[string]time.Time{}
	for _, file := range files {
		above, found := pstore.Split(file.name, file.text)
		if len(found) == 0 || len(above) > 0 {
			others = append(others, file)
			continue
		}
		records, times[file.name] = append(records, found...), file.modTime
	}
	logs := pstore.Join(records)
	others = slices.DeleteFunc(others, func(file pstoreFile) bool {
		console, found := pstore.Split(file.name, file.text)
		return len(found) == 0 && slices.ContainsFunc(logs, func(log *pstore.Log) bool { return log.AddConsole(console) })
	})
	for _, log := range logs {
		w.emit(entry{name: log.Source, modTime: times[log.Source], joined: true}, container.KernelText(pstoreText(log)))
		if log.Missing != "" {
			w.fail(log.Source, errors.New("the pstore record "+log.Missing+" is missing, and with it a piece of the log"))
		}
	}
	for _, file := range others {
		file.stream, file.whole = bytes.NewReader(file.text), nil
		w.read(file.entry)
	}
}

// pstoreText keeps only the first header, so that the lines of a dump of one part have their numbers in its file.
func pstoreText(log *pstore.Log) io.Reader {
	var text bytes.Buffer
	for i, line := range log.Lines {
		if line.Marker && i > 0 {
			continue
		}
		if text.Write(line.Text); !ascii.HasSuffix(line.Text, "\n") {
			text.WriteByte('\n')
		}
	}
	return &text
}
