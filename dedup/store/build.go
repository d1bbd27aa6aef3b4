package store

import (
	"fmt"
	"os"
	"runtime/debug"
	"strings"
	"sync"

	"github.com/ksplat/ksplat/dedup"
)

// thisParser stands for the build of ksplat, whose parser may differ from that of any other.
var thisParser = sync.OnceValue(func() int64 { return hash64(fmt.Append(nil, dedup.RulesVersion, build())) })

// build returns ksplat's version. One that was built from a changed or unknown source goes by its file.
func build() string {
	if info, ok := debug.ReadBuildInfo(); ok {
		for _, module := range append(info.Deps, &info.Main) {
			isExact := strings.HasPrefix(module.Version, "v") && !strings.HasSuffix(module.Version, "+dirty")
			if strings.HasSuffix(module.Path, "/ksplat") && isExact && module.Replace == nil {
				return module.Version
			}
		}
	}
	program, _ := os.Executable() // Stat then fails
	if info, err := os.Stat(program); err == nil {
		return fmt.Sprint(info.Size(), info.ModTime().Unix())
	}
	return ""
}
