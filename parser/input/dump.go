package input

import "errors"

func (w *walker) dump(e entry) {
	w.fail(e.name, errors.New(`a memory dump is not read: get its log with "makedumpfile --dump-dmesg"`))
}
