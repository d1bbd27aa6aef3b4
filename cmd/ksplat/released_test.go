package main

import (
	"bytes"
	"encoding/json"
	"net/http"
	"net/http/httptest"
	"path/filepath"
	"strings"
	"testing"

	"github.com/ksplat/ksplat/dedup/store"
	"github.com/ksplat/ksplat/dedup/web"
	"github.com/ksplat/ksplat/internal/must"
)

// A line is a command, and may go on with a flag and its short form. "=" marks a flag that takes a value.
func TestReleasedFlagsAreKept(t *testing.T) {
	root := newRootCommand()
	for line := range strings.Lines(must.ReadText(t, "testdata/released.txt")) {
		words := strings.Fields(line)
		if words[0] == "#" {
			continue
		}
		cmd, _, _ := root.Find(words[:1])
		if cmd == root {
			t.Errorf("the command %s is gone", words[0])
			continue
		}
		if len(words) == 1 {
			continue
		}
		name, takesValue := strings.CutSuffix(strings.TrimPrefix(words[1], "--"), "=")
		switch flag := cmd.Flags().Lookup(name); {
		case flag == nil:
			t.Errorf("%s --%s is gone", words[0], name)
		case takesValue != (flag.NoOptDefVal == ""):
			t.Errorf("%s --%s has changed in whether it takes a value", words[0], name)
		case len(words) > 2 && words[2] != "-"+flag.Shorthand:
			t.Errorf("%s %s is gone", words[0], words[2])
		}
	}
}

// The keys of "parse --json" are the tags of exported types, which internal/cmd/apicheck compares.
func TestReleasedBucketKeysAndRoutesAreKept(t *testing.T) {
	db := filepath.Join(t.TempDir(), "crashes.db")
	var out bytes.Buffer
	root := newRootCommand()
	root.SetArgs([]string{"bucket", "--json", "--db", db, "testdata/bucket"})
	root.SetOut(&out)
	root.SetErr(new(bytes.Buffer))
	must.OK(t, root.Execute())
	for _, key := range strings.Fields("id title count reason kernels related state new first_seen last_seen " +
		"reports file line") {
		if !strings.Contains(out.String(), `"`+key+`":`) {
			t.Errorf("bucket --json has lost the key %q", key)
		}
	}

	var largest struct{ ID string }
	must.OK(t, json.NewDecoder(&out).Decode(&largest))
	s, err := store.Open(t.Context(), db, store.Options{Access: store.ReadOnly})
	must.OK(t, err)
	defer s.Close()
	for route, showsIt := range map[string]bool{
		"/":                                    true,
		"/?bucket=" + largest.ID[:6]:           true,
		"/?q=hsl&state=open&sort=title&page=1": true,
		"/?q=zebra":                            false,
		"/?state=fixed":                        false,
		"/?kernel=2.4.0":                       false,
	} {
		page := httptest.NewRecorder()
		web.Handler(s).ServeHTTP(page, httptest.NewRequest(http.MethodGet, route, nil))
		if shown := strings.Contains(page.Body.String(), largest.ID); page.Code != http.StatusOK || shown != showsIt {
			t.Errorf("GET %s: status %d; shows the bucket: %t, want %t", route, page.Code, shown, showsIt)
		}
	}
}
