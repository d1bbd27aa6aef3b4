package golden

import (
	"bytes"
	"os"
	"path/filepath"
	"testing"

	"github.com/ksplat/ksplat/internal/must"
)

func TestFingerprintFollowsEveryInput(t *testing.T) {
	dir := t.TempDir()
	must.OK(t, os.Mkdir(filepath.Join(dir, "inc"), 0o700))
	texts := map[string]string{
		"a.c": "//@ options -Iinc b.c\n//@ silent\n#include <linux/slab.h>\n#include <angle.h>\n" +
			" # include \"beside.h\"\n",
		"b.c":         "#include \"quoted.h\"\n",
		"beside.h":    "#include \"beside.h\"\n",
		"inc/angle.h": "", "inc/quoted.h": "", "unused.h": "",
	}
	for name, text := range texts {
		must.OK(t, os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600))
	}
	s := readScenario(filepath.Join(dir, "a.c"))
	must.OK(t, s.err)
	for name, text := range texts {
		before := s.fingerprint()
		must.OK(t, os.WriteFile(filepath.Join(dir, name), []byte(text+"int x;\n"), 0o600))
		if changed := !bytes.Equal(s.fingerprint(), before); changed != (name != "unused.h") {
			t.Errorf("after an edit of %s, whether the fingerprint changed is %v", name, changed)
		}
	}
}
