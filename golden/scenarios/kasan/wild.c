/* Pointers to nowhere. Generic KASAN names the kind of address before the access faults. */
//@ variant generic --sanitizer kasan
//@ variant hw --sanitizer kasan-hw-tags
#include "../scenario.h"

struct port { u64 id; u32 speed; };
struct port *never_set;

//@ case null
void null(void)
{
	//@ generic: report null-ptr-deref in null read=4 field="struct port.speed" bucket=null
	//@ report oops in null field="struct port.speed" bucket=null
	use(READ_ONCE(never_set->speed));
}

//@ generic: case user_address
void user_address(void)
{
	//@ report user-memory-access in user_address write=1 bucket=user
	//@ report oops in user_address bucket=user
	WRITE_ONCE(*hide((char *)0x20000000), 0);
}

//@ generic: case deleted_entry
void deleted_entry(void)
{
	//@ report wild-memory-access in deleted_entry read=8 bucket=poison
	//@ report oops in deleted_entry bucket=poison
	use(READ_ONCE(*hide((u64 *)0xdead000000000100)));
}

//@ case checked_first
//@ silent
void checked_first(void)
{
	if (never_set)
		use(READ_ONCE(never_set->speed));
}
