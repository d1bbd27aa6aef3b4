package process

import (
	"math"
	"strconv"
)

// result is what a system call returns: a value, or a negated error number.
type result int64

// Linux's errors.
const (
	errPermission   result = -1
	errNoEntry      result = -2
	errNoProcess    result = -3
	errInterrupted  result = -4
	errBadFile      result = -9
	errAgain        result = -11
	errNoMemory     result = -12
	errFault        result = -14
	errBusy         result = -16
	errExists       result = -17
	errNoDevice     result = -19
	errInvalid      result = -22
	errTooManyFiles result = -24
	errNotTerminal  result = -25
	errNoSeek       result = -29
	errBrokenPipe   result = -32
	errNameTooLong  result = -36
	errNoSyscall    result = -38
	errTimedOut     result = -110

	// Programs never see these.
	errRestart result = -512 // ERESTARTSYS: EINTR, unless the handler has SA_RESTART
	errNoIoctl result = -515 // ENOIOCTLCMD
	noReturn   result = math.MinInt64
)

func (r result) failed() bool { return r < 0 && r >= -4095 }

// orElse returns a count of bytes, or err if there were none.
func (r result) orElse(err result) result {
	if r > 0 {
		return r
	}
	return err
}

// errorNames has the errors of the calls here, and those that drivers like.
var errorNames = [...]string{
	1: "EPERM (Operation not permitted)", 2: "ENOENT (No such file or directory)", 3: "ESRCH (No such process)",
	4: "EINTR (Interrupted system call)", 5: "EIO (Input/output error)", 6: "ENXIO (No such device or address)",
	7: "E2BIG (Argument list too long)", 9: "EBADF (Bad file descriptor)", 11: "EAGAIN (Resource temporarily unavailable)",
	12: "ENOMEM (Cannot allocate memory)", 13: "EACCES (Permission denied)", 14: "EFAULT (Bad address)",
	16: "EBUSY (Device or resource busy)", 17: "EEXIST (File exists)", 19: "ENODEV (No such device)",
	22: "EINVAL (Invalid argument)", 24: "EMFILE (Too many open files)", 25: "ENOTTY (Inappropriate ioctl for device)",
	28: "ENOSPC (No space left on device)", 29: "ESPIPE (Illegal seek)", 32: "EPIPE (Broken pipe)",
	34: "ERANGE (Numerical result out of range)", 36: "ENAMETOOLONG (File name too long)",
	38: "ENOSYS (Function not implemented)", 95: "EOPNOTSUPP (Operation not supported)",
	110: "ETIMEDOUT (Connection timed out)",
}

// errorName describes a failure as strace does.
func (r result) errorName() string {
	if n := int(-r); n < len(errorNames) && errorNames[n] != "" {
		return errorNames[n]
	}
	return "(errno " + strconv.Itoa(int(-r)) + ")"
}
