package web

import (
	"net/http"
	"strconv"
	"sync"
	"time"
)

// limiter bounds how often each kind of thing happens in a minute. It forgets all at
// the end of the minute, so the addresses that it counts by cannot pile up.
type limiter struct {
	perMinute int

	mu     sync.Mutex
	end    time.Time
	counts map[string]int
}

// take counts one of a kind, or else refuses it and tells the client how long to wait.
func (l *limiter) take(w http.ResponseWriter, kind string) error {
	l.mu.Lock()
	defer l.mu.Unlock()
	now := time.Now()
	if !now.Before(l.end) {
		l.end, l.counts = now.Add(time.Minute), map[string]int{}
	}
	if l.counts[kind] < l.perMinute {
		l.counts[kind]++
		return nil
	}
	wait := int(l.end.Sub(now).Seconds()) + 1
	w.Header().Set("Retry-After", strconv.Itoa(wait))
	return refuse(http.StatusTooManyRequests, "more than %d %s in a minute: try again in %d s", l.perMinute, kind, wait)
}

// giveBack undoes a take.
func (l *limiter) giveBack(kind string) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.counts[kind] = max(l.counts[kind]-1, 0)
}
