package web

import (
	"bytes"
	"cmp"
	"net/http"
	"strings"

	"github.com/ksplat/ksplat/dedup/store"
)

type errorPage struct {
	site
	Status           int
	Heading, Message string
}

type correctionsPage struct {
	site
	Corrections []store.Correction
}

func (s *server) site(r *http.Request) site {
	depth := strings.Count(strings.TrimPrefix(r.URL.EscapedPath(), "/"), "/")
	return site{
		Name: s.store.Name(), HasStates: true, Root: cmp.Or(strings.Repeat("../", depth), "./"),
		Form: listChoices(r), Offered: s.offered(), Visitor: s.session(r), TakesCommits: s.options.GitTree != "",
	}
}

// writeHTML sends a template's output, or nothing if that fails.
func writeHTML(w http.ResponseWriter, status int, template string, data any) error {
	var page bytes.Buffer
	if err := templates().ExecuteTemplate(&page, template, data); err != nil {
		return err
	}
	w.Header().Set("Content-Type", "text/html; charset=utf-8")
	w.WriteHeader(status)
	_, _ = page.WriteTo(w) // the client has gone
	return nil
}

// seeOther ends a form's request. Unlike [http.Redirect], it leaves the address relative.
func seeOther(w http.ResponseWriter, address string) {
	w.Header().Set("Location", address)
	w.WriteHeader(http.StatusSeeOther)
}

// look returns what read finds in a snapshot. That is closed before a slow client is written to.
func look[T any](s *server, r *http.Request, read func(*store.Snapshot) (T, error)) (found T, err error) {
	err = s.store.View(r.Context(), func(snapshot *store.Snapshot) (err error) {
		found, err = read(snapshot)
		return err
	})
	return found, err
}

// show sends the page whose data read returns.
func show[T any](
	s *server, w http.ResponseWriter, r *http.Request, template string, read func(*store.Snapshot) (T, error),
) error {
	data, err := look(s, r, read)
	if err != nil {
		return err
	}
	return writeHTML(w, http.StatusOK, template, data)
}

// showStore shows a report, a bucket or the list.
func (s *server) showStore(w http.ResponseWriter, r *http.Request) error {
	whole, asked := s.site(r), r.URL.Query()
	switch {
	case asked.Has("report"):
		return show(s, w, r, "report-page", func(snapshot *store.Snapshot) (reportPage, error) {
			entry, err := findReport(snapshot, asked.Get("report"))
			if err != nil {
				return reportPage{}, err
			}
			return reportPage{whole, entry, showReport(entry.Report)}, nil
		})
	case asked.Has("bucket"):
		return show(s, w, r, "detail-page", func(snapshot *store.Snapshot) (detail, error) {
			return bucketPage(whole, snapshot, asked.Get("bucket"), asked.Get("reports"))
		})
	}
	return show(s, w, r, "list-page", func(snapshot *store.Snapshot) (list, error) { return listPage(whole, snapshot) })
}

func (s *server) showCorrections(w http.ResponseWriter, r *http.Request) error {
	return show(s, w, r, "corrections-page", func(snapshot *store.Snapshot) (correctionsPage, error) {
		corrections, err := snapshot.Corrections()
		return correctionsPage{s.site(r), corrections}, err
	})
}

func showNothing(_ http.ResponseWriter, r *http.Request) error {
	return refuse(http.StatusNotFound, "there is nothing at %s", r.URL.Path)
}
