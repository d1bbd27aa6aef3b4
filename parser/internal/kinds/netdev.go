package kinds

import (
	"github.com/ksplat/ksplat/parser/internal/assemble"
	"github.com/ksplat/ksplat/parser/splat"
)

// netdevFamily is the network devices that cannot be removed.
var netdevFamily = assemble.Family{
	Tool: splat.ToolHungTask,
	Kinds: []Kind{
		{
			Header: "unregister_netdevice: waiting for %w to become free",
			Sample: "unregister_netdevice: waiting for lo to become free. Usage count = 2",
			Bug:    "netdev-refcount", Title: "unregister_netdevice: waiting for DEV to become free",
			Traits: assemble.Stackless, End: assemble.AtOnce,
		},
	},
}
