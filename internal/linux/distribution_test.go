package linux_test

import (
	"strings"
	"testing"

	"github.com/ksplat/ksplat/internal/linux"
)

func TestDebugPackageOf(t *testing.T) {
	const zypper = "zypper --plus-content debug install "
	for uname, want := range map[string]string{
		"6.1.0-59-cloud-amd64 #1 Debian 6.1.195-1": "apt install linux-image-6.1.0-59-cloud-amd64-dbg=6.1.195-1",
		"6.12.48+deb13-arm64 #1":                   "apt install linux-image-6.12.48+deb13-arm64-dbg",
		"6.8.0-45-generic #45-Ubuntu":              "apt install linux-image-6.8.0-45-generic-dbgsym",
		"6.8.0-1015-azure #17~22.04.1-Ubuntu SMP":  "apt install linux-image-6.8.0-1015-azure-dbgsym",
		"6.11.4-301.fc41.x86_64 #1":                "dnf debuginfo-install kernel-6.11.4-301.fc41.x86_64",
		"5.14.0-427.13.1.el9_4.aarch64+64k #1":     "dnf debuginfo-install kernel-64k-5.14.0-427.13.1.el9_4.aarch64",
		"4.18.0-553.rt7.342.el8_10.x86_64 #1":      "dnf debuginfo-install kernel-rt-4.18.0-553.rt7.342.el8_10.x86_64",
		"5.15.0-200.131.27.el9uek.x86_64 #2":       "dnf debuginfo-install kernel-uek-5.15.0-200.131.27.el9uek.x86_64",
		"3.10.0-1160.el7.x86_64.debug #1":          "debuginfo-install kernel-debug-3.10.0-1160.el7.x86_64",
		"5.14.21-150500.55.65-default #1 SLE15":    zypper + "kernel-default-debuginfo=5.14.21-150500.55.65.1",
		"6.11.8-1-default #1 openSUSE Tumbleweed":  zypper + "kernel-default-debuginfo=6.11.8-1.1",
		"6.11.5-arch1-1 #1":                        "pacman -S linux-headers",
		"6.11.5-zen1-1-zen #1":                     "pacman -S linux-zen-headers",
		"6.6.58-1-lts #1":                          "pacman -S linux-lts-headers",
		"6.12.0-rc3-00012-gabcdef #7 SMP":          "",
		"6.9.1-1.el9.elrepo.x86_64 #1":             "",
		"6.8.0;reboot #45-Ubuntu":                  "",
	} {
		release, version, _ := strings.Cut(uname, " ")
		p, ok := linux.DebugPackageOf(release, version)
		if got := strings.TrimPrefix(p.Command, "sudo "); got != want || ok != (want != "") {
			t.Errorf("%s: got %q, want %q", uname, got, want)
		}
	}
}
