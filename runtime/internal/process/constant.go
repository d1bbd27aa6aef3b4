package process

import (
	"fmt"
	"strconv"
	"strings"
)

// constant names one value of the bits in a mask.
type constant struct {
	mask, value uint32
	name        string
}

func flag(bit uint32, name string) constant { return constant{bit, bit, name} }

func choice(value uint32, name string) constant { return constant{^uint32(0), value, name} }

// formatConstant shows a directory (a), an ioctl command (i), or what [constantsOf] names.
func formatConstant(format byte, value uint32) string {
	const workingDirectory = -100
	switch direction := value >> 30; {
	case format == 'a' && int32(value) == workingDirectory:
		return "AT_FDCWD"
	case format == 'a':
		return strconv.Itoa(int(int32(value)))
	case format == 'i':
		return fmt.Sprintf("_IOC(%s, %#x, %#x, %#x)",
			[...]string{"_IOC_NONE", "_IOC_WRITE", "_IOC_READ", "_IOC_READ|_IOC_WRITE"}[direction],
			value>>8&0xff, value&0xff, value>>16&0x3fff)
	}
	var names []string
	rest := value
	for _, c := range constantsOf(format) {
		if value&c.mask == c.value {
			names, rest = append(names, c.name), rest&^c.mask
		}
	}
	if rest != 0 {
		names = append(names, fmt.Sprintf("%#x", rest))
	} else if len(names) == 0 {
		return "0"
	}
	return strings.Join(names, "|")
}

func constantsOf(format byte) []constant {
	switch format {
	case 'o':
		return append([]constant{
			{openAccess, openReadOnly, "O_RDONLY"}, {openAccess, openWriteOnly, "O_WRONLY"},
			{openAccess, openReadWrite, "O_RDWR"},
		}, constantsOf('f')...)
	case 'f':
		return []constant{flag(openNonBlock, "O_NONBLOCK"), flag(openCloseOnExec, "O_CLOEXEC")}
	case 'P':
		return []constant{
			choice(0, "PROT_NONE"), flag(protRead, "PROT_READ"), flag(protWrite, "PROT_WRITE"), flag(protExec, "PROT_EXEC"),
			flag(protMTE, "PROT_MTE"),
		}
	case 'm':
		return []constant{
			{mapType, 1, "MAP_SHARED"}, {mapType, 2, "MAP_PRIVATE"},
			flag(mapFixed, "MAP_FIXED"), flag(mapAnonymous, "MAP_ANONYMOUS"), flag(mapFixedNoReplace, "MAP_FIXED_NOREPLACE"),
		}
	case 'h':
		return []constant{choice(maskBlock, "SIG_BLOCK"), choice(maskUnblock, "SIG_UNBLOCK"), choice(maskSet, "SIG_SETMASK")}
	case 'u':
		const op = futexPrivate - 1
		return []constant{
			{op, futexWait, "FUTEX_WAIT"}, {op, futexWake, "FUTEX_WAKE"},
			{op, futexRequeue, "FUTEX_REQUEUE"}, {op, futexCompareRequeue, "FUTEX_CMP_REQUEUE"},
			{op, futexWaitBitset, "FUTEX_WAIT_BITSET"}, {op, futexWakeBitset, "FUTEX_WAKE_BITSET"},
			flag(futexPrivate, "FUTEX_PRIVATE_FLAG"), flag(futexRealTime, "FUTEX_CLOCK_REALTIME"),
		}
	case 'c':
		return []constant{
			flag(cloneVM, "CLONE_VM"), flag(0x200, "CLONE_FS"), flag(0x400, "CLONE_FILES"), flag(cloneSighand, "CLONE_SIGHAND"),
			flag(cloneThread, "CLONE_THREAD"), flag(0x40000, "CLONE_SYSVSEM"), flag(cloneSetTLS, "CLONE_SETTLS"),
			flag(cloneParentSetTID, "CLONE_PARENT_SETTID"), flag(cloneChildClearTID, "CLONE_CHILD_CLEARTID"),
			flag(cloneChildSetTID, "CLONE_CHILD_SETTID"),
		}
	case 'r':
		return []constant{
			choice(prSetName, "PR_SET_NAME"), choice(prGetName, "PR_GET_NAME"),
			choice(prSetTagControl, "PR_SET_TAGGED_ADDR_CTRL"), choice(prGetTagControl, "PR_GET_TAGGED_ADDR_CTRL"),
			choice(prSetUaccessDescriptorSlot, "PR_SET_UACCESS_DESCRIPTOR_ADDR_ADDR"),
			choice(prGetTagBits, "PR_GET_TAGGED_ADDR_BITS"), choice(prGetTagFaultBits, "PR_GET_TAGGED_ADDR_FAULT_BITS"),
		}
	}
	return nil
}
