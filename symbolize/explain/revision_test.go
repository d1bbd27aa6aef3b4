package explain

import (
	"fmt"
	"testing"

	"github.com/ksplat/ksplat/parser"
)

func TestReleaseName(t *testing.T) {
	for kernel, want := range map[parser.Kernel]string{
		{Release: "6.12.0"}:                                               "v6.12 true",
		{Release: "6.13.0-rc2+"}:                                          "v6.13-rc2 false",
		{Release: "6.12.0-rc3-syzkaller-00045-g1a2b3c4d5e6f"}:             "1a2b3c4d5e6f true",
		{Release: "6.12.5-00001-g1a2b3c4d5e6f-dirty"}:                     "1a2b3c4d5e6f false",
		{Release: "6.12.0-rc7-next-20241112"}:                             "next-20241112 true",
		{Release: "5.15.0-91-generic"}:                                    "v5.15 false",
		{Release: "6.1.0-59-cloud-amd64", Version: "#1 Debian 6.1.195-1"}: "v6.1.195 false",
	} {
		if got := fmt.Sprintln(releaseName(kernel)); got != want+"\n" {
			t.Errorf("%s: got %s, want %s", kernel.Release, got, want)
		}
	}
}

func TestLinkToARemote(t *testing.T) {
	for remote, want := range map[string]string{
		"git://git.kernel.org/pub/net.git":        "https://git.kernel.org/pub/net.git/tree/a%20b.c?id=ID#n7",
		"git@github.com:example/linux.git":        "https://github.com/example/linux/blob/ID/a%20b.c#L7",
		"https://u:p@gitlab.example.org/a/linux/": "https://gitlab.example.org/a/linux/-/blob/ID/a%20b.c#L7",
		"https://github.com/a/b)[x](y":            "",
		"/srv/linux":                              "",
	} {
		got := ""
		if web := webTreeAt(remote, "ID", ""); web != nil {
			got = web.link("a b.c", 7)
		}
		if got != want {
			t.Errorf("%s: got %q, want %q", remote, got, want)
		}
	}
}
