package lines

// maxHosts bounds the names that are remembered. A name that was forgotten only costs an allocation.
const maxHosts = 4096

// hosts gives each line the name of its machine.
type hosts struct {
	// last is the host of the line before, and lastNumber where that line starts.
	last       string
	lastNumber int
	known      map[string]string
}

// name sets line.Host. A line without a prefix, or the second message on one line, goes on from the one before.
func (h *hosts) name(line *Line) {
	if line.prefix.Host.End > 0 || line.Host != "" || h.last != "" { // most logs name no host
		h.nameSlowly(line)
	}
}

func (h *hosts) nameSlowly(line *Line) {
	span := line.prefix.Host
	switch {
	case span.End > 0 && line.prefix.Kmsg.End > 0 && line.Host != "": // netconsole's user data knows best
	case span.End > 0:
		line.Host = h.intern(line.body.Text[span.Start:span.End])
	case line.Host != "" || h.last == "":
	case !line.HasPrefix() || line.Number == h.lastNumber:
		line.Host = h.last
	}
	h.last, h.lastNumber = line.Host, line.Number
}

func (h *hosts) intern(name []byte) string {
	if string(name) == h.last {
		return h.last
	}
	if host, ok := h.known[string(name)]; ok {
		return host
	}
	if h.known == nil || len(h.known) == maxHosts {
		h.known = map[string]string{}
	}
	host := string(name)
	h.known[host] = host
	return host
}

// isSame reports whether next, which has not been named yet, is from the same machine as line.
func (h *hosts) isSame(line, next *Line) bool {
	if span := next.prefix.Host; span.End > 0 {
		return string(next.body.Text[span.Start:span.End]) == line.Host
	}
	return next.Host == "" || next.Host == line.Host
}
