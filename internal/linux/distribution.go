package linux

import (
	"regexp"
	"strings"
	"sync"
)

// DebugPackage is where a distribution keeps the DWARF of one of its kernels.
type DebugPackage struct {
	Name string
	// Command installs it.
	Command string
	// Note is what else one has to know, or "".
	Note string
}

type releasePatterns struct{ safe, debian, debianVersion, redHat, suse, arch *regexp.Regexp }

var releases = sync.OnceValue(func() releasePatterns {
	return releasePatterns{
		// A release comes from a log, and ends up in a command that people paste.
		safe: regexp.MustCompile(`^\d[\w.+~-]*$`),
		// 6.1.0-59-cloud-amd64, 6.12.48+deb13-arm64
		debian: regexp.MustCompile(`^[\d.]+(-\d+|-0\.\w+\.[\w.]+|\+deb[\d+]+|\+bpo)(-cloud|-rt)?-(amd64|arm64|armmp|686)`),
		// #1 SMP Debian 6.1.195-1
		debianVersion: regexp.MustCompile(`Debian (\d[\w.+~-]*-\w[\w.+~]*)(\s|$)`),
		// 6.11.4-301.fc41.x86_64, 5.14.0-427.el9_4.aarch64+64k, 3.10.0-1160.el7.x86_64.debug
		redHat: regexp.MustCompile(`^(.*\.(fc\d+|el\d+|amzn\d+)(uek)?(?:_[\d.]+)?(?:\.[\d.]+)?\.[a-z]\w+)(?:[+.]([\w-]+))?$`),
		// 5.14.21-150500.55.65-default, 6.11.8-1-default
		suse: regexp.MustCompile(`^([\d.]+-(?:lp)?[\d.]+)-(default|azure|rt|64kb|kvmsmall|preempt|longterm|pae)$`),
		// 6.11.5-arch1-1, 6.11.5-zen1-1-zen, 6.6.58-1-lts
		arch: regexp.MustCompile(`^[\d.]+-(?:arch\d+-[\d.]+|(?:zen\d+-|hardened\d+-)?\d{1,2}(-zen|-hardened|-lts))$`),
	}
})

// DebugPackageOf knows a kernel by what "uname -r" and "uname -v" print. It is false for one that is no distribution's.
func DebugPackageOf(release, version string) (DebugPackage, bool) {
	patterns := releases()
	if !patterns.safe.MatchString(release) {
		return DebugPackage{}, false
	}
	if strings.Contains(version, "-Ubuntu") {
		name := "linux-image-" + release + "-dbgsym"
		return DebugPackage{name, "sudo apt install " + name, "it is in Ubuntu's ddebs repository"}, true
	}
	// Several uploads may share a release, so the package's version is named where the log has it.
	if upload := patterns.debianVersion.FindStringSubmatch(version); upload != nil {
		name := "linux-image-" + release + "-dbg"
		return DebugPackage{Name: name, Command: "sudo apt install " + name + "=" + upload[1]}, true
	}
	if patterns.debian.MatchString(release) {
		name := "linux-image-" + release + "-dbg"
		return DebugPackage{Name: name, Command: "sudo apt install " + name}, true
	}
	if m := patterns.redHat.FindStringSubmatch(release); m != nil && !strings.Contains(release, ".elrepo.") {
		return redHatPackage(m[1], m[2], m[3], m[4]), true
	}
	if m := patterns.suse.FindStringSubmatch(release); m != nil {
		name := "kernel-" + m[2] + "-debuginfo"
		command := "sudo zypper --plus-content debug install " + name + "=" + m[1] + ".1"
		return DebugPackage{name, command, "the last number counts rebuilds, and may be higher"}, true
	}
	if m := patterns.arch.FindStringSubmatch(release); m != nil {
		name := "linux" + m[1] + "-headers"
		const note = "Arch has no debug package, and this vmlinux may lack DWARF"
		return DebugPackage{name, "sudo pacman -S " + name, note}, true
	}
	return DebugPackage{}, false
}

// redHatPackage takes a release without its flavour, its tag such as "el9", Oracle's "uek", and the flavour.
func redHatPackage(release, tag, uek, flavour string) DebugPackage {
	if strings.Contains(release, ".rt") {
		uek = "rt" // before RHEL 9.3, the real-time kernel was a package apart
	}
	kernel := "kernel"
	for _, part := range []string{uek, flavour} {
		if part != "" {
			kernel += "-" + part
		}
	}
	command := "sudo dnf debuginfo-install "
	if tag == "el6" || tag == "el7" || tag == "amzn2" {
		command = "sudo debuginfo-install "
	}
	return DebugPackage{Name: kernel + "-debuginfo-" + release, Command: command + kernel + "-" + release}
}
