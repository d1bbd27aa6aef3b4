package input

import (
	"errors"
	"fmt"
	"io"
	"iter"
	"os"
	"time"

	"github.com/ksplat/ksplat/parser"
	"github.com/ksplat/ksplat/parser/internal/container"
)

// Log is one log out of a [File].
type Log struct {
	// Name is the file's. A member of an archive has its path after that, as in "run.zip/boot/dmesg.log".
	Name string
	// Text is to be given to the parser as it is, because it also tells the parser the file's year.
	Text io.Reader
	// Time is when the log was last written, or zero if that is not known.
	Time time.Time
	// Joined says that the log was put together from pieces, such as pstore's records.
	Joined bool

	content *container.Content
}

// Reports is [parser.Reports] on the log, and names the log in each report.
func (l *Log) Reports() iter.Seq2[*parser.Report, error] {
	return func(yield func(*parser.Report, error) bool) {
		for report, err := range parser.Reports(l.Text) {
			if err == nil {
				report.File = l.Name
				l.content.FromKernel = true
			}
			if !yield(report, err) {
				return
			}
		}
	}
}

// IsKernel reports whether anything that the parser has read of the log was printed by a kernel.
// Of any other text, "no reports" says nothing.
func (l *Log) IsKernel() bool { return l.content.FromKernel }

// Logs yields each log in the file, which is to be read before the next is asked for. It yields an [*Error] for
// each part that it cannot read or leaves out, and goes on with the rest.
func (f File) Logs() iter.Seq2[*Log, error] {
	return func(yield func(*Log, error) bool) {
		w := &walker{yield: yield, budget: budget{limit: f.MaxBytes}}
		w.file(f)
	}
}

// walker goes through the containers in one file.
type walker struct {
	yield   func(*Log, error) bool
	stopped bool
	// results counts the logs and the harmful errors so far.
	results int
	budget  budget
}

// entry is a file, or a member of an archive.
type entry struct {
	name    string
	modTime time.Time
	stream  io.Reader
	// whole is the same bytes for random access, or nil.
	whole *io.SectionReader
	live  bool
	// listed is set if the user did not name the entry, but only what holds it.
	listed bool
	// depth counts the archives around the entry.
	depth int
	// joined is set for a log that was put together from pieces.
	joined bool
}

func (w *walker) file(f File) {
	if f.Err != nil {
		w.fail(f.Name, f.Err)
		return
	}
	if f.records != nil {
		w.recordFiles(f.records)
		return
	}
	in := f.stream
	if in == nil {
		file, err := os.Open(f.Name)
		if err != nil {
			w.fail(f.Name, err)
			return
		}
		defer file.Close()
		in = file
	}
	e := entry{name: f.Name, live: container.IsLive(in), listed: f.InFolder}
	if file, ok := in.(*os.File); ok && !e.live {
		e.whole, e.modTime = restOf(file)
	}
	if f.Wrap != nil {
		in = f.Wrap(in)
	}
	e.stream = w.budget.earnFrom(in, e.whole)
	var alone pstoreFiles
	w.collect(&alone, e)
	w.joinRecords(&alone)
}

// restOf returns what is left of a regular file. Standard input need not stand at its start.
func restOf(file *os.File) (*io.SectionReader, time.Time) {
	info, statErr := file.Stat()
	start, seekErr := file.Seek(0, io.SeekCurrent)
	if statErr != nil || seekErr != nil {
		return nil, time.Time{}
	}
	return io.NewSectionReader(file, start, info.Size()-start), info.ModTime()
}

var errUnknownBinary = fmt.Errorf("%w, but binary data of no known format", parser.ErrNotLog)

// read yields the logs in an entry.
func (w *walker) read(e entry) {
	content, err := container.Open(e.stream, e.live)
	if err != nil {
		w.refuse(e, err)
		return
	}
	defer content.Close()
	if e.stream = content; content.Packed {
		e.whole = nil
	}
	// A dump is mostly zeros, which pack to nothing, and is read only in part.
	isMember := e.depth > 0 && content.Kind != container.Dump
	if isMember || content.Kind == container.Zip || w.budget.limit > 0 {
		content.Filter(w.budget.spendOn)
	}
	switch content.Kind {
	case container.Tar:
		w.archive(e, w.tarMembers)
	case container.Zip:
		w.archive(e, w.zipMembers)
	case container.Dump:
		w.dump(e)
	case container.Text:
		w.emit(e, content)
	}
}

// emit yields a log.
func (w *walker) emit(e entry, content *container.Content) {
	if w.stopped {
		return
	}
	if content.ModTime = e.modTime; e.live && e.modTime.IsZero() {
		content.ModTime = time.Now() // a pipe is being written now
	}
	w.stopped = !w.yield(&Log{Name: e.name, Text: content, Time: e.modTime, Joined: e.joined, content: content}, nil)
	// A serial line's noise is binary too, so only the whole of the file tells.
	if content.Binary && content.AtEOF() && !content.FromKernel {
		w.refuse(e, errUnknownBinary)
		return
	}
	w.results++
}

// refuse is like fail, but a kernel that is kept beside its logs does no harm.
func (w *walker) refuse(e entry, err error) {
	w.fail(e.name, &Error{Name: e.name, Err: err, Harmless: e.listed && errors.Is(err, parser.ErrNotLog)})
}

// fail yields an error.
func (w *walker) fail(name string, err error) {
	fileErr, ok := errors.AsType[*Error](err)
	if !ok {
		fileErr = &Error{Name: name, Err: err}
	}
	if !fileErr.Harmless {
		w.results++
	}
	w.stopped = w.stopped || !w.yield(nil, fileErr)
}
