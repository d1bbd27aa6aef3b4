//go:build unix

// Command peerbench times ksplat beside the tools that people use instead, on one
// kernel and log, and prints a Markdown table.
//
//	go run ./internal/cmd/peerbench [-script decode_stacktrace.sh] KSPLAT VMLINUX LOG
//
// ksplat and the script read the log, and ksplat starts each run with an empty
// cache. The other tools are handed the frames' addresses, ready made.
package main

import (
	"bytes"
	"errors"
	"flag"
	"fmt"
	"log"
	"os"
	"os/exec"
	"runtime"
	"syscall"
	"time"
)

// contender is one tool, with its best run so far.
type contender struct {
	name  string
	argv  []string
	input []byte

	best, spent time.Duration
	peakBytes   uint64
	failed      bool
}

// patience is the time after which a slow tool is not run again.
const patience = 10 * time.Second

func main() {
	log.SetFlags(0)
	script := flag.String("script", "", "path of Linux's scripts/decode_stacktrace.sh")
	runs := flag.Int("runs", 15, "runs of each tool, taken in turns; the fastest counts")
	flag.Parse()
	if flag.NArg() != 3 || *runs < 1 {
		log.Fatal("usage: peerbench [-script PATH] [-runs N] KSPLAT VMLINUX LOG")
	}
	contenders, err := lineUp(flag.Arg(0), flag.Arg(1), flag.Arg(2), *script)
	if err != nil {
		log.Fatal(err)
	}
	for range *runs {
		for _, c := range contenders {
			if c.spent > patience || c.failed {
				continue
			}
			if err := c.run(); err != nil && c == contenders[0] {
				log.Fatalf("%s: %v", c.name, err)
			} else if err != nil {
				log.Printf("%s: %v", c.name, err)
				c.failed = true
			}
		}
	}
	fmt.Println("| Tool | Time | Against ksplat | Peak memory |\n|---|--:|--:|--:|")
	for _, c := range contenders {
		if c.failed {
			fmt.Printf("| %s | no result | | |\n", c.name)
			continue
		}
		ratio := c.best.Seconds() / contenders[0].best.Seconds()
		fmt.Printf("| %s | %.3f s | %.1f× | %d MB |\n", c.name, c.best.Seconds(), ratio, c.peakBytes>>20)
	}
}

func lineUp(ksplat, vmlinux, logPath, script string) ([]*contender, error) {
	text, err := os.ReadFile(logPath)
	if err != nil {
		return nil, err
	}
	addresses, err := frameAddresses(vmlinux, text)
	if err != nil {
		return nil, err
	}
	contenders := []*contender{{name: "ksplat", argv: []string{ksplat, "symbolize", "-k", vmlinux}, input: text}}
	llvm := "llvm-symbolizer-19"
	if _, err := exec.LookPath(llvm); err != nil {
		llvm = "llvm-symbolizer"
	}
	for _, peer := range [][]string{
		{llvm, "--obj=" + vmlinux},
		{"addr2line", "-fi", "-e", vmlinux},
		{"eu-addr2line", "-f", "-i", "-e", vmlinux},
	} {
		if _, err := exec.LookPath(peer[0]); err != nil {
			log.Printf("%s is not installed", peer[0])
			continue
		}
		contenders = append(contenders, &contender{name: peer[0], argv: peer, input: addresses})
	}
	if script != "" {
		argv := []string{"bash", script, vmlinux}
		contenders = append(contenders, &contender{name: "decode_stacktrace.sh", argv: argv, input: text})
	}
	return contenders, nil
}

func (c *contender) run() error {
	cache, err := os.MkdirTemp("", "peerbench")
	if err != nil {
		return err
	}
	defer os.RemoveAll(cache)
	cmd := exec.Command(c.argv[0], c.argv[1:]...)
	cmd.Stdin, cmd.Env = bytes.NewReader(c.input), append(os.Environ(), "XDG_CACHE_HOME="+cache, "DEBUGINFOD_URLS=")
	start := time.Now()
	out, err := cmd.Output()
	took := time.Since(start)
	if !bytes.Contains(out, []byte(".c:")) { // elfutils fails if any one address has no line
		return errors.Join(errors.New("printed no source line"), err)
	}
	if c.spent += took; c.best == 0 || took < c.best {
		c.best = took
	}
	peak := uint64(cmd.ProcessState.SysUsage().(*syscall.Rusage).Maxrss)
	if runtime.GOOS != "darwin" {
		peak <<= 10
	}
	c.peakBytes = max(c.peakBytes, peak)
	return nil
}
