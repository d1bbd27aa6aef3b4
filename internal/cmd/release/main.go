// Command release builds ksplat for every supported system. Run it in the checkout's root:
//
//	go run ./internal/cmd/release v1.2.3
//
// It fills dist/ with a static binary for each system, man pages, shell
// completions and a SHA256SUMS file.
package main

import (
	"crypto/sha256"
	"fmt"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
)

const (
	dist    = "dist"
	command = "./cmd/ksplat"
)

func main() {
	log.SetFlags(0)
	if len(os.Args) != 2 || !regexp.MustCompile(`^v\d[\w.+-]*$`).MatchString(os.Args[1]) {
		log.Fatal("usage: go run ./internal/cmd/release VERSION, such as v1.2.3")
	}
	if err := release(os.Args[1]); err != nil {
		log.Fatal(err)
	}
}

func release(version string) error {
	if _, err := os.Stat(command); err != nil {
		return fmt.Errorf("run this in the root of the checkout: %w", err)
	}
	flags := []string{"-trimpath", "-ldflags=-s -w -X main.releaseVersion=" + version}
	var sums []byte
	for _, system := range []string{"linux", "darwin", "windows"} {
		for _, arch := range []string{"amd64", "arm64"} {
			name := fmt.Sprintf("ksplat-%s-%s-%s", version, system, arch)
			if system == "windows" {
				name += ".exe"
			}
			path := filepath.Join(dist, name)
			log.Print(path)
			if _, err := goTool([]string{"GOOS=" + system, "GOARCH=" + arch}, "build", flags, "-o", path, command); err != nil {
				return err
			}
			binary, err := os.ReadFile(path)
			if err != nil {
				return err
			}
			sums = fmt.Appendf(sums, "%x  %s\n", sha256.Sum256(binary), name)
		}
	}
	if err := os.WriteFile(filepath.Join(dist, "SHA256SUMS"), sums, 0o644); err != nil {
		return err
	}
	return writeManuals(flags)
}

func writeManuals(flags []string) error {
	if _, err := goTool(nil, "run", flags, command, "man", filepath.Join(dist, "man1")); err != nil {
		return err
	}
	for _, shell := range []string{"bash", "zsh", "fish", "powershell"} {
		script, err := goTool(nil, "run", flags, command, "completion", shell)
		if err != nil {
			return err
		}
		if err := os.WriteFile(filepath.Join(dist, "completion."+shell), script, 0o644); err != nil {
			return err
		}
	}
	return nil
}

func goTool(env []string, verb string, flags []string, args ...string) ([]byte, error) {
	cmd := exec.Command("go", append(append([]string{verb}, flags...), args...)...)
	cmd.Env, cmd.Stderr = append(append(os.Environ(), "CGO_ENABLED=0"), env...), os.Stderr
	out, err := cmd.Output()
	if err != nil {
		return nil, fmt.Errorf("%v: %w", cmd, err)
	}
	return out, nil
}
