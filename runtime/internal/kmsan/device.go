package kmsan

import "github.com/ksplat/ksplat/runtime/internal/kernel"

// The values of enum dma_data_direction.
const (
	dmaBidirectional = iota
	dmaToDevice
	dmaFromDevice
)

// defineDevices adds the hooks for data that goes to a device, or comes from one.
// What a device will read is checked, and what it will write is unpoisoned.
func (r *Runtime) defineDevices() {
	for device, as := range map[string]use{"dma": anyUse, "net": anyUse, "block": anyUse, "usb": leakToUSB} {
		r.k.DefineVoid("kmsan_handle_"+device+"_buffer", func(a kernel.Args) { r.handOver(a[0], a[1], uint32(a[2]), as) })
	}
}

func (r *Runtime) handOver(ptr, size uint64, direction uint32, as use) {
	if direction == dmaBidirectional || direction == dmaToDevice {
		r.checkMemory(finding{use: as, ptr: ptr, size: size})
	}
	if direction == dmaBidirectional || direction == dmaFromDevice {
		r.fill(ptr, size, 0)
	}
}
