package main

import (
	"archive/zip"
	"bytes"
	"io/fs"
	"testing"

	"github.com/ksplat/ksplat/internal/must"
)

// .ci/packages tries what is made for Linux.
func TestWindowsGetsAZipFile(t *testing.T) {
	r := release{version: "v1.2.3", manual: manual{docs: []file{{name: "docs/run.md", data: []byte("text")}}}}
	packed, err := r.archive("windows", "arm64", []byte("MZ"))
	must.OK(t, err)
	if packed.name != "ksplat-v1.2.3-windows-arm64.zip" {
		t.Errorf("the archive is named %s", packed.name)
	}
	archive, err := zip.NewReader(bytes.NewReader(packed.data), int64(len(packed.data)))
	must.OK(t, err)
	for name, want := range map[string]string{"ksplat.exe": "MZ", "docs/run.md": "text"} {
		if got, err := fs.ReadFile(archive, "ksplat-v1.2.3-windows-arm64/"+name); string(got) != want {
			t.Errorf("%s holds %q, want %q (%v)", name, got, want, err)
		}
	}
}
