/* Module parameters, and a flag for the compiler. */
//@ options --cflag -fsigned-char
#include <linux/module.h>
#include "../scenario.h"

static int slots = 4;
module_param(slots, int, 0444);
static bool verbose;
module_param_named(be_verbose, verbose, bool, 0444);
static char *label = "none";
module_param(label, charp, 0444);
static unsigned short ports[3];
static int port_count;
module_param_array(ports, ushort, &port_count, 0444);

static int __init ring_init(void)
{
	char *ring = alloc(4);

	pr_info("%d %d %s %d:%u, char %d\n", slots, verbose, label, port_count, ports[1], hide((char)0xff));
	WRITE_ONCE(ring[slots - 1], 0); //@ label fill
	kfree(ring);
	return 0;
}
module_init(ring_init);

//@ boot defaults
//@ silent
//@ output 4 0 none 0:0, char -1

//@ boot all_set --param slots=0x2 --param be-verbose --param parameters.label=left --param ports=80,443
//@ silent
//@ output 2 1 left 2:443

//@ boot too_many --param slots=5
//@ report slab-out-of-bounds in ring_init at=fill write=1
