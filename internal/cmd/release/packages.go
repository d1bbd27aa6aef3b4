package main

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
)

const (
	summary     = "explain, symbolize and bucket Linux kernel crash reports"
	description = `ksplat gives every frame of a kernel's log its source line, tells what each
report means, and groups the reports that come from one bug. It also runs
kernel C under KASAN or KMSAN on an emulator.`
)

// packageVersion spells "v1.2.3-rc.1" as "1.2.3~rc.1", which dpkg and rpm both sort before "1.2.3".
func (r *release) packageVersion() string {
	return strings.ReplaceAll(strings.TrimPrefix(r.version, "v"), "-", "~")
}

// installed lays out what a package installs. Debian and Fedora differ in the folder of zsh's completions.
func (r *release) installed(binary []byte, zshFolder string) []file {
	files := []file{
		{name: "usr/bin/ksplat", data: binary, isProgram: true},
		{name: "usr/share/bash-completion/completions/ksplat", data: r.manual.completions["bash"]},
		{name: "usr/share/fish/vendor_completions.d/ksplat.fish", data: r.manual.completions["fish"]},
		{name: "usr/share/zsh/" + zshFolder + "/_ksplat", data: r.manual.completions["zsh"]},
	}
	for _, page := range r.manual.manPages {
		files = append(files, file{name: "usr/share/man/man1/" + page.name + ".gz", data: gzipped(page.data)})
	}
	return append(files, below("usr/share/doc/ksplat", r.manual.docs...)...)
}

const debControl = `Package: ksplat
Version: %s
Architecture: %s
Maintainer: The ksplat maintainers
Installed-Size: %d
Suggests: clang-19, lld-19, git
Section: devel
Priority: optional
Description: %s
 %s
`

func (r *release) deb(arch string, binary []byte) (file, error) {
	files, size := r.installed(binary, "vendor-completions"), 0
	for _, f := range files {
		size += len(f.data)
	}
	control := fmt.Appendf(nil, debControl,
		r.packageVersion(), arch, size/1024, summary, strings.ReplaceAll(description, "\n", "\n "))
	root := filepath.Join(r.scratch, "deb-"+arch)
	if err := writeTree(root, append(files, file{name: "DEBIAN/control", data: control})); err != nil {
		return file{}, err
	}
	name := fmt.Sprintf("ksplat_%s_%s.deb", r.packageVersion(), arch)
	return r.collect(name, exec.Command("dpkg-deb", "--root-owner-group", "-Zgzip", "-z6", "--build", root, name))
}

// The binary is final, and may be for another machine, so rpmbuild is kept from stripping it or looking into it.
// Every rpm can unpack gzip.
const rpmSpec = `%%global __os_install_post %%{nil}
%%global _build_id_links none
%%global _binary_payload w6.gzdio
Name: ksplat
Version: %s
Release: 1
Summary: %s
License: Apache-2.0
AutoReqProv: no

%%description
%s

%%install
mkdir -p '%%{buildroot}'
cp -a '%s/usr' '%%{buildroot}'

%%files
/usr/bin/ksplat
/usr/share/bash-completion/completions/ksplat
/usr/share/fish/vendor_completions.d/ksplat.fish
/usr/share/zsh/site-functions/_ksplat
%%doc /usr/share/man/man1/*
%%doc /usr/share/doc/ksplat
`

func (r *release) rpm(arch string, binary []byte) (file, error) {
	root := filepath.Join(r.scratch, "rpm-"+arch)
	spec := file{name: "ksplat.spec", data: fmt.Appendf(nil, rpmSpec, r.packageVersion(), summary, description, root)}
	if err := writeTree(root, append(r.installed(binary, "site-functions"), spec)); err != nil {
		return file{}, err
	}
	machine := map[string]string{"amd64": "x86_64", "arm64": "aarch64"}[arch]
	name := fmt.Sprintf("ksplat-%s-1.%s.rpm", r.packageVersion(), machine)
	return r.collect(name, exec.Command("rpmbuild", "-bb", "--target", machine+"-linux",
		"--define", "_topdir "+root, "--define", "_rpmdir "+r.scratch, "--define", "_rpmfilename "+name,
		filepath.Join(root, spec.name)))
}

// collect runs a packager in the scratch folder, and returns the file that it made there.
func (r *release) collect(name string, packager *exec.Cmd) (file, error) {
	packager.Dir = r.scratch
	if _, err := output(packager); err != nil {
		return file{}, err
	}
	data, err := os.ReadFile(filepath.Join(r.scratch, name))
	return file{name: name, data: data}, err
}
