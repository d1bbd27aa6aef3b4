package web

import (
	"context"
	"encoding/json"
	"net/http"
	"net/url"
	"strconv"
	"strings"

	"github.com/ksplat/ksplat/dedup/store"
)

// stateChange has no tree, since a request must not choose the folder that git runs in.
type stateChange struct {
	State    string   `json:"state"`
	Releases []string `json:"releases"`
	Commit   string   `json:"commit"`
}

func (s *server) setState(ctx context.Context, bucket string, change stateChange) (id string, err error) {
	state, err := store.ParseState(change.State)
	switch {
	case err != nil:
		return "", refusal{err, http.StatusBadRequest}
	case state == store.StateFixed:
		return s.setFixed(ctx, bucket, store.Fix{Releases: change.Releases, Commit: change.Commit})
	case len(change.Releases) > 0 || change.Commit != "":
		return "", refuse(http.StatusBadRequest, "only a fixed bucket has releases or a commit")
	}
	return s.store.SetState(ctx, bucket, state)
}

func (s *server) setFixed(ctx context.Context, bucket string, fix store.Fix) (id string, err error) {
	switch {
	case fix.Commit == "":
	case s.options.GitTree == "":
		return "", refuse(http.StatusBadRequest, "a commit needs a git tree: the server was started without --git")
	case strings.Trim(fix.Commit, "0123456789abcdefABCDEF") != "":
		// git would also take a revision that makes it search the whole history.
		return "", refuse(http.StatusBadRequest, "%q is not a commit's id", fix.Commit)
	default:
		fix.Tree = s.options.GitTree
	}
	return s.store.SetFixed(ctx, bucket, fix)
}

func parseNumber(text string) (int64, error) {
	number, err := strconv.ParseInt(text, 10, 64)
	if err != nil {
		return 0, refuse(http.StatusBadRequest, "%q is not a number", text)
	}
	return number, nil
}

func removeNumbered(ctx context.Context, text string, remove func(context.Context, int64) error) error {
	number, err := parseNumber(text)
	if err != nil {
		return err
	}
	return remove(ctx, number)
}

// triageForm makes the change that the field "do" names. It leads back to the bucket,
// or else to the corrections, with the focus on what has changed.
func (s *server) triageForm(w http.ResponseWriter, r *http.Request) (err error) {
	if err := r.ParseForm(); err != nil {
		return unreadable(err)
	}
	ctx, form, whole := r.Context(), r.PostForm, s.site(r)
	bucket, focus := form.Get("bucket"), "#corrections"
	switch do := form.Get("do"); do {
	case "open", "ignored":
		focus = "#state"
		_, err = s.setState(ctx, bucket, stateChange{State: do})
	case "fixed":
		focus = "#state"
		fix := store.Fix{Releases: splitWords(form.Get("releases")), Commit: strings.TrimSpace(form.Get("commit"))}
		_, err = s.setFixed(ctx, bucket, fix)
	case "note":
		focus = "#notes"
		text, link := strings.ReplaceAll(form.Get("text"), "\r\n", "\n"), strings.TrimSpace(form.Get("link"))
		_, err = s.store.AddNote(ctx, bucket, store.Note{Author: whole.Visitor.Name, Text: text, Link: link})
	case "remove-note":
		focus = "#notes"
		err = removeNumbered(ctx, form.Get("id"), s.store.RemoveNote)
	case "undo":
		err = removeNumbered(ctx, form.Get("id"), s.store.Undo)
	default:
		bucket, err = s.correctByForm(ctx, form, whole.Visitor.Name)
	}
	switch {
	case err != nil:
		return err
	case bucket == "":
		seeOther(w, whole.Action("corrections")+focus)
	default:
		seeOther(w, whole.link("bucket", bucket)+focus)
	}
	return nil
}

// correctByForm returns the bucket that a merge or a split has made.
func (s *server) correctByForm(ctx context.Context, form url.Values, author string) (bucket string, err error) {
	asked := store.Correction{Kind: store.CorrectionKind(form.Get("do")), Why: form.Get("why"), Author: author}
	switch asked.Kind {
	case store.CorrectionMerge:
		asked.Buckets = append([]string{form.Get("bucket")}, splitWords(form.Get("others"))...)
	case store.CorrectionSplit:
		for _, text := range form["report"] {
			report, err := parseNumber(text)
			if err != nil {
				return "", err
			}
			asked.Reports = append(asked.Reports, report)
		}
	case store.CorrectionHelper:
		asked.Names = splitWords(form.Get("names"))
	case store.CorrectionSame:
		for line := range strings.Lines(form.Get("names")) {
			if title := strings.TrimSpace(line); title != "" {
				asked.Names = append(asked.Names, title)
			}
		}
	}
	made, err := s.store.Correct(ctx, asked)
	if len(made.Buckets) > 0 {
		bucket = made.Buckets[0]
	}
	return bucket, err
}

func splitWords(text string) []string { return strings.Fields(strings.ReplaceAll(text, ",", " ")) }

// decode refuses a key that it does not know, which is likely a typing mistake.
func decode[T any](r *http.Request) (body T, err error) {
	decoder := json.NewDecoder(r.Body)
	decoder.DisallowUnknownFields()
	if err := decoder.Decode(&body); err != nil {
		return body, unreadable(err)
	}
	return body, nil
}

func (s *server) postState(w http.ResponseWriter, r *http.Request) error {
	change, err := decode[stateChange](r)
	if err != nil {
		return err
	}
	id, err := s.setState(r.Context(), r.PathValue("id"), change)
	if err != nil {
		return err
	}
	return writeJSON(w, http.StatusOK, map[string]string{"id": id, "state": change.State})
}

func (s *server) postNote(w http.ResponseWriter, r *http.Request) error {
	note, err := decode[struct{ Text, Link, Author string }](r)
	if err != nil {
		return err
	}
	id, err := s.store.AddNote(r.Context(), r.PathValue("id"),
		store.Note{Text: note.Text, Link: note.Link, Author: note.Author})
	if err != nil {
		return err
	}
	return writeJSON(w, http.StatusCreated, map[string]int64{"id": id})
}

func (s *server) postCorrection(w http.ResponseWriter, r *http.Request) error {
	asked, err := decode[store.Correction](r)
	if err != nil {
		return err
	}
	if asked.ID != 0 || !asked.Time.IsZero() {
		return refuse(http.StatusBadRequest, "a correction gets its id and its time from the store")
	}
	made, err := s.store.Correct(r.Context(), asked)
	if err != nil {
		return err
	}
	return writeJSON(w, http.StatusCreated, made)
}

func deletion(remove func(context.Context, int64) error) route {
	return func(w http.ResponseWriter, r *http.Request) error {
		err := removeNumbered(r.Context(), r.PathValue("id"), remove)
		if err == nil {
			w.WriteHeader(http.StatusNoContent)
		}
		return err
	}
}
