package source

import (
	"os"
	"path/filepath"
	"slices"
	"testing"
)

func TestOpenStaysInside(t *testing.T) {
	top := t.TempDir()
	tree := Tree{Dir: filepath.Join(top, "linux")}
	for _, name := range []string{"secret.c", "linux/mm/slub.c", "linux/.config"} {
		path := filepath.Join(top, name)
		if err := os.MkdirAll(filepath.Dir(path), 0o755); err != nil {
			t.Fatal(err)
		}
		if err := os.WriteFile(path, []byte("text\n"), 0o644); err != nil {
			t.Fatal(err)
		}
	}
	if err := os.Symlink(top, filepath.Join(tree.Dir, "up")); err != nil {
		t.Log("no link to try:", err)
	}
	for _, name := range []string{
		"../secret.c", "mm/../../secret.c", filepath.Join(top, "secret.c"), "up/secret.c", ".config", "other/mm/slub.c", "",
	} {
		if file := tree.Open(name); file != nil {
			t.Errorf("%q opens %s", name, file.Path)
		}
	}
	for _, name := range []string{"mm/slub.c", "./mm/slub.c", "/build/linux/mm/slub.c", "../mm/slub.c"} {
		if file := tree.Open(name); file == nil || file.Path != filepath.Join(tree.Dir, "mm", "slub.c") {
			t.Errorf("%q opens %v", name, file)
		}
	}
}

func TestAround(t *testing.T) {
	file := File{lines: [][]byte{[]byte(""), []byte("\tif (p)\r"), []byte("\t\tkfree(p);"), []byte("")}}
	if got, want := file.Around(2, 2), []Line{{2, "if (p)"}, {3, "        kfree(p);"}}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
	if got := file.Around(5, 2); got != nil {
		t.Errorf("got %v past the end", got)
	}
}
