package input

import (
	"errors"
	"fmt"
	"io"

	"github.com/ksplat/ksplat/parser"
	"github.com/ksplat/ksplat/parser/internal/container"
	"github.com/ksplat/ksplat/parser/internal/vmcore"
)

// dump yields the log in a memory dump.
func (w *walker) dump(e entry) {
	var file io.ReaderAt = e.whole
	if e.whole == nil {
		temp, err := newTempCopy(e.stream)
		if err != nil {
			w.fail(e.name, err)
			return
		}
		defer temp.close()
		file = temp
	}
	log, err := vmcore.Open(file)
	if errors.Is(err, vmcore.ErrUserCore) {
		err = fmt.Errorf("%w, but %w", parser.ErrNotLog, err)
	}
	if err != nil {
		w.refuse(e, err)
		return
	}
	if !log.CrashTime.IsZero() {
		e.modTime = log.CrashTime
	}
	w.emit(e, container.KernelText(log))
}
