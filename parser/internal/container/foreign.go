package container

import (
	"bytes"
	"errors"
	"fmt"

	"github.com/ksplat/ksplat/parser/internal/ascii"
)

// ErrNotLog says that the input is a binary file of a known kind.
var ErrNotLog = errors.New("not a log")

// refuseForeign knows the files that lie beside logs and are named by mistake. They
// cannot be read as text, because a kernel's own format strings would pass for reports.
func refuseForeign(head []byte) error {
	isELF := ascii.Has(head, 0, "\x7fELF\x01") || ascii.Has(head, 0, "\x7fELF\x02")
	isCore := isELF && (ascii.Has(head, 16, "\x04\x00") || ascii.Has(head, 16, "\x00\x04"))
	var kind string
	switch {
	case isCore, ascii.Has(head, 0, "KDUMP   "), ascii.Has(head, 0, "makedumpfile\x00"):
		kind = `a memory dump: get its log with "makedumpfile --dump-dmesg"`
	case isELF:
		kind = "an ELF file: a vmlinux or a module goes after -k"
	case ascii.Has(head, 0x1fe, "\x55\xaa") && bytes.IndexByte(head, 0) >= 0,
		ascii.Has(head, 0x38, "ARM\x64") && bytes.IndexByte(head[:0x38], 0) >= 0,
		ascii.Has(head, 0, "QFI\xfb\x00"):
		kind = "a boot or disk image: name the console output of its run"
	case ascii.Has(head, 0, "SQLite format 3\x00"):
		kind = "a database: a store goes after --db"
	default:
		return nil
	}
	return fmt.Errorf("%w, but %s", ErrNotLog, kind)
}
