package process

import (
	"fmt"
	"os"
	"strings"
	"testing"
)

func TestHeaderNamesEverySystemCall(t *testing.T) {
	data, err := os.ReadFile("../libc/include/sys/syscall.h")
	if err != nil {
		t.Fatal(err)
	}
	header := strings.ReplaceAll(string(data), "\r", "")
	for number, s := range syscalls {
		for _, want := range []string{fmt.Sprintf("#define __NR_%s %d\n", s.name, number),
			fmt.Sprintf("#define SYS_%[1]s __NR_%[1]s\n", s.name)} {
			if s.run != nil && !strings.Contains(header, want) {
				t.Errorf("sys/syscall.h lacks %q", want)
			}
		}
	}
}

func TestFormatConstant(t *testing.T) {
	for _, c := range []struct {
		format byte
		value  uint32
		want   string
	}{
		{'o', 0, "O_RDONLY"},
		{'o', 0x842, "O_RDWR|O_NONBLOCK|0x40"},
		{'f', 0, "0"},
		{'P', 0, "PROT_NONE"},
		{'P', 0x23, "PROT_READ|PROT_WRITE|PROT_MTE"},
		{'u', 129, "FUTEX_WAKE|FUTEX_PRIVATE_FLAG"},
		{'r', 0x55414343, "PR_SET_UACCESS_DESCRIPTOR_ADDR_ADDR"},
		{'r', 99, "0x63"},
		{'a', 5, "5"},
		{'i', 0x80106e02, "_IOC(_IOC_READ, 0x6e, 0x2, 0x10)"},
	} {
		if got := formatConstant(c.format, c.value); got != c.want {
			t.Errorf("%c of %#x is %s, want %s", c.format, c.value, got, c.want)
		}
	}
}
