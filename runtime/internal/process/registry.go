package process

import (
	"slices"

	"github.com/ksplat/ksplat/runtime/internal/kernel"
)

// Offsets in struct miscdevice.
const (
	miscMinor, miscName, miscOperations = 0, 8, 16
)

const (
	minorBits    = 20
	miscMajor    = 10
	dynamicMinor = 255
	maxDevices   = 1024
	maxNameSize  = 256
)

// driver serves a range of device numbers.
type driver struct {
	first, count uint32
	operations   uint64 // its struct file_operations
	misc, cdev   uint64 // the structure that registered it, if any
}

// node is a file in /dev.
type node struct {
	name   string
	number uint32
}

type registry struct {
	drivers []driver
	nodes   []node // oldest first
	minors  uint32 // how many misc devices have been given a number
	majors  uint32
}

func (r *registry) find(name string) (number uint32, ok bool) {
	for _, n := range r.nodes {
		if n.name == name {
			return n.number, true
		}
	}
	return 0, false
}

func (r *registry) driverOf(number uint32) (driver, bool) {
	for _, d := range slices.Backward(r.drivers) {
		if number-d.first < d.count {
			return d, true
		}
	}
	return driver{}, false
}

func (r *registry) addDriver(d driver) result {
	if len(r.drivers) == maxDevices {
		return errNoMemory
	}
	r.drivers = append(r.drivers, d)
	return 0
}

func (r *registry) addNode(name string, number uint32) result {
	switch old, exists := r.find(name); {
	case exists && old == number:
	case exists:
		return errExists
	case len(r.nodes) == maxDevices:
		return errNoMemory
	default:
		r.nodes = append(r.nodes, node{name, number})
	}
	return 0
}

func (r *registry) removeDriver(number uint32) {
	r.drivers = slices.DeleteFunc(r.drivers, func(d driver) bool { return d.first == number })
}

func (r *registry) removeNode(number uint32) {
	r.nodes = slices.DeleteFunc(r.nodes, func(n node) bool { return n.number == number })
}

// defineDevices adds the functions with which drivers register.
func (s *System) defineDevices() {
	k, r := s.k, &s.registry
	define := func(name string, run func(kernel.Args) result) {
		k.Define(name, func(a kernel.Args) uint64 {
			k.Charge(uint64(len(r.nodes) + len(r.drivers)))
			return uint64(run(a))
		})
	}
	define("misc_register", func(a kernel.Args) result { return s.registerMisc(a[0]) })
	define("misc_deregister", func(a kernel.Args) result {
		number := miscMajor<<minorBits | uint32(k.Load(a[0]+miscMinor, 4))
		r.removeNode(number)
		r.removeDriver(number)
		return 0
	})
	define("__alloc_major", func(kernel.Args) result {
		const firstDynamicMajor = 234
		r.majors++
		return result(firstDynamicMajor + r.majors - 1)
	})
	define("__add_chrdev", func(a kernel.Args) result {
		return r.addDriver(driver{first: uint32(a[0]), count: uint32(a[1]), operations: a[2], cdev: a[3]})
	})
	define("__remove_chrdev", func(a kernel.Args) result {
		r.removeDriver(uint32(a[0]))
		return 0
	})
	define("__add_device_node", func(a kernel.Args) result {
		return r.addNode(k.LoadString(a[1], maxNameSize), uint32(a[0]))
	})
	define("__remove_device_node", func(a kernel.Args) result {
		r.removeNode(uint32(a[0]))
		return 0
	})
}

func (s *System) registerMisc(misc uint64) result {
	k, r := s.k, &s.registry
	minor := uint32(k.Load(misc+miscMinor, 4))
	if minor == dynamicMinor {
		r.minors++
		minor += r.minors
		k.Store(misc+miscMinor, 4, uint64(minor))
	}
	number := miscMajor<<minorBits | minor
	if _, taken := r.driverOf(number); taken {
		return errBusy
	}
	if err := r.addNode(k.LoadString(k.Load(misc+miscName, 8), maxNameSize), number); err != 0 {
		return err
	}
	return r.addDriver(driver{first: number, count: 1, operations: k.Load(misc+miscOperations, 8), misc: misc})
}
