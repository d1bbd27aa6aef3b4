package web

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net/http"
	"os"
	"slices"
	"strings"

	"github.com/ksplat/ksplat/dedup/store"
	"github.com/ksplat/ksplat/parser/input"
)

const (
	// maxUnpacking is how many times [Options.MaxUpload] an upload may unpack to. Logs pack to about a tenth.
	maxUnpacking = 16
	// maxProblems is the most that the answer to an upload names.
	maxProblems = 20
	// formMemory is how much of a form's files is kept in memory. The rest goes to temporary files.
	formMemory = 1 << 20
)

// uploadResult is what an upload did to the store.
type uploadResult struct {
	Added    int      `json:"added"`
	Known    int      `json:"known"`
	Buckets  []string `json:"buckets"`
	New      []string `json:"new"`
	Reopened []string `json:"reopened"`
	// Problems name what was not read. The reports before and beside that are stored.
	Problems []string `json:"problems,omitempty"`
}

func (u *uploadResult) status() int {
	if len(u.Problems) > 0 {
		return http.StatusUnprocessableEntity
	}
	return http.StatusOK
}

func (u *uploadResult) addProblem(err error) {
	if len(u.Problems) < maxProblems {
		u.Problems = append(u.Problems, err.Error())
	}
}

type uploadPage struct {
	site
	MaxBytes int64
	// Result and Rows are set after an upload.
	Result *uploadResult
	Rows   []store.Bucket
}

// IsNew reports whether the upload has made a bucket.
func (p uploadPage) IsNew(id string) bool { return slices.Contains(p.Result.New, id) }

// Limit returns the largest size in words.
func (p uploadPage) Limit() string { return fmt.Sprintf("%.4g MiB", float64(p.MaxBytes)/(1<<20)) }

func (s *server) showUploadForm(w http.ResponseWriter, r *http.Request) error {
	if !s.offered().Upload() {
		return refuse(http.StatusForbidden, "upload is off: the server was started without --upload-token-file")
	}
	return writeHTML(w, http.StatusOK, "upload-page", uploadPage{site: s.site(r), MaxBytes: s.options.MaxUpload})
}

func (s *server) uploadForm(w http.ResponseWriter, r *http.Request) error {
	result, err := s.feedForm(r, nil)
	if err != nil {
		return err
	}
	page := uploadPage{site: s.site(r), MaxBytes: s.options.MaxUpload, Result: result}
	page.Rows, err = look(s, r, func(snapshot *store.Snapshot) ([]store.Bucket, error) {
		return snapshot.FindAll(result.Buckets[:min(len(result.Buckets), maxPageSize)])
	})
	if err != nil {
		return err
	}
	return writeHTML(w, result.status(), "upload-page", page)
}

// postLog takes a file as the body, or files in a form.
func (s *server) postLog(w http.ResponseWriter, r *http.Request) error {
	feed := s.feedBody
	if strings.HasPrefix(r.Header.Get("Content-Type"), "multipart/form-data") {
		feed = s.feedForm
	}
	result, err := feed(r, r.URL.Query()["label"])
	if err != nil {
		return err
	}
	return writeJSON(w, result.status(), result)
}

// feedBody first takes in the whole body, so that one that is cut off or too large stores nothing.
func (s *server) feedBody(r *http.Request, labels []string) (*uploadResult, error) {
	spool, err := os.CreateTemp("", "ksplat-upload-")
	if err != nil {
		return nil, err
	}
	defer os.Remove(spool.Name())
	defer spool.Close()
	if _, err := io.Copy(spool, r.Body); err != nil {
		return nil, spoolError(err)
	}
	if _, err := spool.Seek(0, io.SeekStart); err != nil {
		return nil, err
	}
	file := input.Stream(cmp.Or(r.URL.Query().Get("name"), "upload"), spool)
	file.MaxBytes = maxUnpacking * s.options.MaxUpload
	return s.feed(r.Context(), []input.File{file}, labels)
}

// spoolError tells the server's full disk from a bad request.
func spoolError(err error) error {
	if _, tooLarge := errors.AsType[*http.MaxBytesError](err); !tooLarge {
		if _, ofFile := errors.AsType[*fs.PathError](err); ofFile {
			return err
		}
	}
	return unreadable(err)
}

// feedForm takes the files of the field "log", and more labels from the field "labels".
func (s *server) feedForm(r *http.Request, labels []string) (*uploadResult, error) {
	if err := r.ParseMultipartForm(formMemory); err != nil {
		return nil, spoolError(err)
	}
	defer func() { _ = r.MultipartForm.RemoveAll() }() // they are only temporary files
	headers, size := r.MultipartForm.File["log"], int64(1)
	for _, header := range headers {
		size += header.Size
	}
	// The files share the limit by their sizes.
	ratio := maxUnpacking * s.options.MaxUpload / size
	var files []input.File
	for _, header := range headers {
		content, err := header.Open()
		if err != nil {
			return nil, err
		}
		defer content.Close()
		file := input.Stream(header.Filename, content)
		file.MaxBytes = ratio * max(header.Size, 1)
		files = append(files, file)
	}
	if len(files) == 0 {
		return nil, refuse(http.StatusBadRequest, `the form has no file in the field "log"`)
	}
	return s.feed(r.Context(), input.Group(files), append(labels, splitWords(r.PostFormValue("labels"))...))
}

func (s *server) feed(ctx context.Context, files []input.File, labels []string) (*uploadResult, error) {
	if err := store.CheckLabels(labels); err != nil {
		return nil, refusal{err, http.StatusBadRequest}
	}
	s.feeding.Lock()
	defer s.feeding.Unlock()
	// A run that stopped because the client has gone would leave its reports in no bucket.
	ctx = context.WithoutCancel(ctx)
	in, err := s.store.Ingest(ctx)
	if err != nil {
		return nil, err
	}
	result := &uploadResult{}
	for _, file := range files {
		s.feedFile(in, file, labels, result)
	}
	outcome, err := in.Finish()
	if err == nil && s.options.FindSuspects != nil {
		err = s.store.FindSuspects(ctx, in.Buckets(), s.options.FindSuspects)
	}
	result.Added, result.Known = outcome.Added, outcome.Known
	result.Buckets, result.New, result.Reopened = orEmpty(in.Buckets()), orEmpty(outcome.New), orEmpty(outcome.Reopened)
	return result, err
}

func (s *server) feedFile(in *store.Ingest, file input.File, labels []string, result *uploadResult) {
	// A file must hold a kernel's log, or have a problem named.
	isJudged := false
	for log, err := range file.Logs() {
		if in.Failed() {
			return
		}
		if err == nil {
			err = in.Add(store.Log{
				Name: log.Name, Text: log.Text, Time: log.Time, Joined: log.Joined, Labels: labels,
				Symbolize: s.options.Symbolize,
			})
			if isJudged = isJudged || log.IsKernel(); err != nil {
				err = &input.Error{Name: log.Name, Err: err}
			}
		}
		if err != nil && !input.IsHarmless(err) {
			isJudged = true
			result.addProblem(err)
		}
	}
	if !isJudged {
		result.addProblem(&input.Error{Name: file.Name, Err: errors.New("nothing in it looks like a kernel's log")})
	}
}
