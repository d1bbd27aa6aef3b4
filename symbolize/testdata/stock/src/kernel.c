/* A toy with what a distribution's kernel has in place of DWARF: a banner, kallsyms and BTF. */
#include "net.h"

#define KEEP __attribute__((noinline, used))

const char linux_banner[] = "Linux version 6.1.0-9-amd64 (" COMPILER ") #1 SMP Debian 6.1.9-1\n";
int boots;

KEEP void note(void) { __asm__ volatile("" ::: "memory"); }

KEEP int dev_mtu(int flags, struct net_device *dev)
{
	note();
	return dev->mtu + flags;
}

KEEP int socket_mtu(struct socket *sock) { return sock->dev->mtu; }

/* The bytes of cb mean what their user wants them to. */
KEEP int socket_cookie(struct socket *sock) { return *(int *)&sock->cb[4]; }

/* Clang drops the first argument, so the second arrives in its register. */
static __attribute__((noinline)) int queue_length(struct socket *unused, struct net_device *dev)
{
	note();
	return dev->length;
}

KEEP int start_kernel(struct socket *sock, struct net_device *dev)
{
	return dev_mtu(1, dev) + socket_mtu(sock) + queue_length(sock, dev) + 1;
}

/* Kallsyms is found by the digits among its tokens. */
__attribute__((section(".init.text"))) int setup_0123456789(void) { return boots; }
