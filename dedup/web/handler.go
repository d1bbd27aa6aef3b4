package web

import (
	"bytes"
	"errors"
	"net"
	"net/http"
	"strings"

	"github.com/ksplat/ksplat/dedup/store"
)

// Handler serves a store's buckets, and never changes the store. Its links are
// relative, so it works behind a proxy, under any path.
func Handler(s *store.Store) http.Handler {
	mux := http.NewServeMux()
	mux.HandleFunc("GET /{$}", func(w http.ResponseWriter, r *http.Request) { servePage(w, r, s) })
	return mux
}

func servePage(w http.ResponseWriter, r *http.Request, s *store.Store) {
	whole := site{Name: s.Name(), HasStates: true}
	var page bytes.Buffer
	err := s.View(r.Context(), func(snapshot *store.Snapshot) error {
		form := r.URL.Query()
		if !form.Has("bucket") {
			l, err := listPage(whole, snapshot, form)
			if err != nil {
				return err
			}
			return templates().ExecuteTemplate(&page, "list-page", l)
		}
		bucket, err := snapshot.Find(form.Get("bucket"))
		if err != nil {
			return err
		}
		d, err := newDetail(whole, snapshot, bucket)
		if err != nil {
			return err
		}
		return templates().ExecuteTemplate(&page, "detail-page", d)
	})
	switch {
	case errors.Is(err, store.ErrNoBucket):
		http.Error(w, err.Error(), http.StatusNotFound)
	case err != nil:
		http.Error(w, err.Error(), http.StatusInternalServerError)
	default:
		w.Header().Set("Content-Type", "text/html; charset=utf-8")
		w.Header().Set("Content-Security-Policy", securityPolicy()+"; frame-ancestors 'none'")
		w.Header().Set("X-Content-Type-Options", "nosniff")
		_, _ = page.WriteTo(w) // the client has gone
	}
}

// LocalOnly refuses requests for any host name but this machine's own. A server on
// loopback needs it: any web site can point its own name at 127.0.0.1 and then read the pages.
func LocalOnly(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		host, _, err := net.SplitHostPort(r.Host)
		if err != nil {
			host = strings.Trim(r.Host, "[]")
		}
		if !strings.EqualFold(host, "localhost") && !net.ParseIP(host).IsLoopback() {
			http.Error(w, "this server answers only as localhost or 127.0.0.1", http.StatusForbidden)
			return
		}
		next.ServeHTTP(w, r)
	})
}
