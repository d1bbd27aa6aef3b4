package web

import (
	"fmt"
	"net"
	"net/http"
	"slices"
	"strings"
)

// LocalOnly refuses requests for any host name but this machine's own. A server on
// loopback needs it: any web site can point its own name at 127.0.0.1 and then read the pages.
func LocalOnly(next http.Handler) http.Handler { return OnlyAs(next) }

// OnlyAs is [LocalOnly] that also answers to the given host names, such as that of a proxy.
func OnlyAs(next http.Handler, names ...string) http.Handler {
	names = append([]string{"localhost"}, names...)
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		host := withoutPort(r.Host)
		isHost := func(name string) bool { return strings.EqualFold(withoutPort(name), host) }
		if !slices.ContainsFunc(names, isHost) && !net.ParseIP(host).IsLoopback() {
			http.Error(w, fmt.Sprintf("this server answers only as localhost or 127.0.0.1, and to the names "+
				"of --allow-host, which do not include %q", host), http.StatusForbidden)
			return
		}
		next.ServeHTTP(w, r)
	})
}

func withoutPort(address string) string {
	if host, _, err := net.SplitHostPort(address); err == nil {
		return host
	}
	return strings.Trim(address, "[]")
}
