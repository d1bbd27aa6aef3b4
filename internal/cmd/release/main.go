// Command release builds ksplat's archives and packages. Run it in the checkout's root:
//
//	go run ./internal/cmd/release v1.2.3
//
// It fills dist/ with an archive for each system, a .deb and an .rpm for each Linux, and a SHA256SUMS file.
// The packages are made by dpkg-deb and rpmbuild.
package main

import (
	"crypto/sha256"
	"flag"
	"fmt"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
)

const command = "./cmd/ksplat"

var allTargets = []string{
	"linux/amd64", "linux/arm64", "darwin/amd64", "darwin/arm64", "windows/amd64", "windows/arm64",
}

// A release is one version, while it is being built.
type release struct {
	version string
	dist    string // takes the results
	scratch string
	manual  manual
}

func main() {
	log.SetFlags(0)
	dist := flag.String("o", "dist", "write into this `folder`")
	only := flag.String("targets", strings.Join(allTargets, ","), "build only this `list` of systems")
	flag.Parse()
	if flag.NArg() != 1 || !regexp.MustCompile(`^v\d[0-9A-Za-z.+-]*$`).MatchString(flag.Arg(0)) {
		log.Fatal("usage: go run ./internal/cmd/release [-o DIR] [-targets LIST] VERSION, such as v1.2.3")
	}
	targets := strings.Split(*only, ",")
	if err := checkNeeds(targets); err != nil {
		log.Fatal(err)
	}
	r := release{version: flag.Arg(0), dist: *dist}
	if err := r.build(targets); err != nil {
		log.Fatal(err)
	}
}

// checkNeeds finds what is missing before minutes go into compiling.
func checkNeeds(targets []string) error {
	if _, err := os.Stat(command); err != nil {
		return fmt.Errorf("run this in the root of the checkout: %w", err)
	}
	for _, target := range targets {
		if !slices.Contains(allTargets, target) {
			return fmt.Errorf("%q is none of the targets %s", target, strings.Join(allTargets, ","))
		}
		if !strings.HasPrefix(target, "linux/") {
			continue
		}
		for _, tool := range []string{"dpkg-deb", "rpmbuild"} {
			if _, err := exec.LookPath(tool); err != nil {
				return fmt.Errorf("install the packages dpkg and rpm (on Fedora, rpm-build): %w", err)
			}
		}
	}
	return nil
}

func (r *release) build(targets []string) (err error) {
	if err := os.MkdirAll(r.dist, 0o755); err != nil {
		return err
	}
	if r.scratch, err = os.MkdirTemp("", "ksplat-release"); err != nil {
		return err
	}
	defer os.RemoveAll(r.scratch)
	if r.manual, err = r.readManual(); err != nil {
		return err
	}
	var sums []byte
	for _, target := range targets {
		results, err := r.buildTarget(target)
		if err != nil {
			return fmt.Errorf("%s: %w", target, err)
		}
		for _, result := range results {
			path := filepath.Join(r.dist, result.name)
			if err := os.WriteFile(path, result.data, 0o644); err != nil {
				return err
			}
			log.Print(path)
			sums = fmt.Appendf(sums, "%x  %s\n", sha256.Sum256(result.data), result.name)
		}
	}
	return os.WriteFile(filepath.Join(r.dist, "SHA256SUMS"), sums, 0o644)
}

// buildTarget returns a system's archive and packages.
func (r *release) buildTarget(target string) ([]file, error) {
	system, arch, _ := strings.Cut(target, "/")
	path, err := r.compile(system, arch)
	if err != nil {
		return nil, err
	}
	binary, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	archive, err := r.archive(system, arch, binary)
	if err != nil || system != "linux" {
		return []file{archive}, err
	}
	deb, err := r.deb(arch, binary)
	if err != nil {
		return nil, err
	}
	rpm, err := r.rpm(arch, binary)
	return []file{archive, deb, rpm}, err
}

// compile returns the path of a system's binary. The go command does not link again one that is up to date.
func (r *release) compile(system, arch string) (string, error) {
	path := filepath.Join(r.scratch, "ksplat-"+system+"-"+arch+".exe") // only Windows minds the suffix
	cmd := exec.Command("go", "build", "-trimpath", "-ldflags=-s -w -X main.releaseVersion="+r.version,
		"-o", path, command)
	cmd.Env = append(os.Environ(), "CGO_ENABLED=0", "GOOS="+system, "GOARCH="+arch)
	_, err := output(cmd)
	return path, err
}

// output runs a program. What it prints on standard error is shown only if it fails.
func output(cmd *exec.Cmd) ([]byte, error) {
	var stderr strings.Builder
	cmd.Stderr = &stderr
	out, err := cmd.Output()
	if err != nil {
		return nil, fmt.Errorf("%v: %w\n%s", cmd, err, stderr.String())
	}
	return out, nil
}
