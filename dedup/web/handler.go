package web

import (
	"cmp"
	"errors"
	"fmt"
	"net/http"
	"strings"
	"sync"
	"time"

	"github.com/ksplat/ksplat/dedup/store"
	"github.com/ksplat/ksplat/parser"
)

// The limits that a zero in [Options] stands for.
const (
	DefaultMaxUpload = 64 << 20
	DefaultRate      = 120
)

// Options say what a server may change. With the zero value it only reads.
type Options struct {
	// UploadToken turns uploads on, for those who know it. TriageToken turns triage on, and
	// may upload too if that is on. A token has at least 16 characters.
	UploadToken, TriageToken string
	// MaxUpload is the most bytes of one upload. It may unpack to 16 times that.
	MaxUpload int64
	// Rate is the most uploads in a minute. It also bounds other changes, and the wrong tokens from one address.
	Rate int
	// GitTree, if set, is the folder in which the commit of a fix is looked up.
	GitTree string
	// Symbolize and FindSuspects, if set, are used on uploads, one at a time.
	// See [store.Log] and [store.Store.FindSuspects].
	Symbolize    func(*parser.Report)
	FindSuspects func(first *parser.Report, consequences ...*parser.Report)
}

type server struct {
	store   *store.Store
	options Options
	limiter limiter
	traffic traffic
	// feeding is held while an upload is parsed and stored.
	feeding sync.Mutex
}

// Handler serves a store's buckets, and never changes the store. Its links are
// relative, so it works behind a proxy, under any path.
func Handler(s *store.Store) http.Handler { return (&server{store: s}).routes() }

// NewHandler is [Handler] with uploads or triage. For those the store must be open for writing.
func NewHandler(s *store.Store, options Options) (http.Handler, error) {
	if err := options.Check(); err != nil {
		return nil, err
	}
	options.MaxUpload = cmp.Or(options.MaxUpload, DefaultMaxUpload)
	service := &server{store: s, options: options, limiter: limiter{perMinute: cmp.Or(options.Rate, DefaultRate)}}
	return service.routes(), nil
}

// Check refuses options that [NewHandler] would.
func (o Options) Check() error {
	if o.MaxUpload < 0 || o.Rate < 0 {
		return errors.New("a limit cannot be negative")
	}
	return cmp.Or(checkToken("upload", o.UploadToken), checkToken("triage", o.TriageToken))
}

// route answers a request, or returns an error before it has written anything.
type route func(http.ResponseWriter, *http.Request) error

func (s *server) routes() http.Handler {
	mux := http.NewServeMux()
	for pattern, answer := range map[string]route{
		"GET /{$}":         s.showStore,
		"GET /corrections": s.showCorrections,
		"GET /upload":      s.showUploadForm,
		"GET /login":       s.showLoginForm,
		"GET /metrics":     s.showMetrics,
		"GET /":            showNothing,
		"POST /login":      s.signIn,
		"POST /logout":     s.signOut,
		"POST /upload":     s.guard(rightUpload, s.uploadForm),
		"POST /triage":     s.guard(rightTriage, s.triageForm),

		"GET /api/v1/buckets":              s.read(listBuckets),
		"GET /api/v1/buckets/{id}":         s.read(getBucket),
		"GET /api/v1/buckets/{id}/reports": s.read(listReports),
		"GET /api/v1/reports/{id}":         s.read(getReport),
		"GET /api/v1/filters":              s.read(listFilters),
		"GET /api/v1/corrections":          s.read(listCorrections),
		"POST /api/v1/logs":                s.guard(rightUpload, s.postLog),
		"POST /api/v1/buckets/{id}/state":  s.guard(rightTriage, s.postState),
		"POST /api/v1/buckets/{id}/notes":  s.guard(rightTriage, s.postNote),
		"DELETE /api/v1/notes/{id}":        s.guard(rightTriage, deletion(s.store.RemoveNote)),
		"POST /api/v1/corrections":         s.guard(rightTriage, s.postCorrection),
		"DELETE /api/v1/corrections/{id}":  s.guard(rightTriage, deletion(s.store.Undo)),
	} {
		mux.Handle(pattern, s.serve(pattern, answer))
	}
	return mux
}

// serve does what all routes have in common.
func (s *server) serve(pattern string, answer route) http.HandlerFunc {
	var sameOrigin http.CrossOriginProtection
	return func(w http.ResponseWriter, r *http.Request) {
		start, response := time.Now(), &statusWriter{ResponseWriter: w, status: http.StatusOK}
		w.Header().Set("Content-Security-Policy", securityPolicy()+"; frame-ancestors 'none'")
		w.Header().Set("X-Content-Type-Options", "nosniff")
		w.Header().Set("Referrer-Policy", "same-origin")
		w.Header().Set("Cache-Control", "private, no-cache")
		var err error
		if sameOrigin.Check(r) != nil {
			err = refuse(http.StatusForbidden, "this request came from another site; "+
				"if it did not, have the proxy pass the Host header on")
		} else {
			err = answer(response, r)
		}
		if err != nil {
			s.fail(response, r, err)
		}
		s.traffic.add(pattern, response.status, time.Since(start))
	}
}

// refusal is an error that is the request's fault.
type refusal struct {
	error
	status int
}

func refuse(status int, format string, args ...any) error {
	return refusal{fmt.Errorf(format, args...), status}
}

// unreadable is the refusal of a request whose body could not be read.
func unreadable(err error) error {
	if tooLarge, ok := errors.AsType[*http.MaxBytesError](err); ok {
		return refuse(http.StatusRequestEntityTooLarge, "the request is over the limit of %d bytes", tooLarge.Limit)
	}
	return refuse(http.StatusBadRequest, "the request cannot be read: %w", err)
}

func statusOf(err error) int {
	if refused, ok := errors.AsType[refusal](err); ok {
		return refused.status
	}
	switch {
	case errors.Is(err, store.ErrNoBucket), errors.Is(err, store.ErrNoReport):
		return http.StatusNotFound
	case errors.Is(err, store.ErrInvalid):
		return http.StatusBadRequest
	}
	return http.StatusInternalServerError
}

func isAPI(r *http.Request) bool { return strings.HasPrefix(r.URL.Path, "/api/") }

// fail tells of an error in JSON or on a page.
func (s *server) fail(w http.ResponseWriter, r *http.Request, failure error) {
	status := statusOf(failure)
	var err error
	if isAPI(r) {
		err = writeJSON(w, status, map[string]string{"error": failure.Error()})
	} else {
		err = writeHTML(w, status, "error-page", errorPage{s.site(r), status, http.StatusText(status), failure.Error()})
	}
	if err != nil {
		http.Error(w, failure.Error(), status)
	}
}
