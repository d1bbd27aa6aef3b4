package process

// sink is /dev/null or /dev/zero.
type sink struct{ zeros bool }

func (s sink) read(t *thread, r request) result {
	if !s.zeros {
		return 0
	}
	return transferred(int(t.user.Clear(r.ptr, r.size)), int(r.size))
}

func (sink) write(_ *thread, r request) result { return result(r.size) }

func (sink) release(*process) {}
