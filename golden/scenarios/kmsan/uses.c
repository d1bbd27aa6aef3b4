/* What counts as a use, and what does not. */
//@ options --sanitizer kmsan
#include "use.h"
#include "user.h"

struct config {
	int version;
	bool is_root;
};

static noinline void apply(struct config *conf)
{
	USE(conf->is_root); //@ label is_root
}

static noinline void update_config(struct config *conf)
{
	if (!conf)
		conf = kmalloc(sizeof(*conf), GFP_KERNEL); //@ label fresh
	apply(conf);
}

//@ case condition
//@ report uninit-value in apply at=is_root origin=fresh
void condition(void)
{
	update_config(HIDE((struct config *)NULL));
}

//@ case index
void index(void)
{
	static volatile u8 table[256];
	volatile u8 slot;

	table[slot] = 1; //@ report uninit-value in index origin.variable=slot
}

struct address {
	u16 family;
	u8 data[14];
};

static noinline int do_bind(const struct address *address)
{
	USE(address->family);
	USE(address->data[0]); //@ label port
	return 0;
}

static noinline int bind_address(const void __user *from, int length)
{
	struct address address;

	if (length < 0 || length > sizeof(address))
		return -EINVAL;
	if (copy_from_user(&address, from, length))
		return -EFAULT;
	return do_bind(&address);
}

//@ case short_copy_from_user
//@ report uninit-value in do_bind at=port origin.variable=address
void short_copy_from_user(void)
{
	bind_address(user_buffer(), HIDE(2));
}

//@ case whole_copy_from_user
//@ silent
void whole_copy_from_user(void)
{
	bind_address(user_buffer(), HIDE(16));
}

//@ case name_with_a_stale_tail
void name_with_a_stale_tail(void)
{
	char name[32];

	strscpy(name, HIDE(&"eth0"[0]), sizeof(name));
	//@ report kernel-infoleak in name_with_a_stale_tail origin.variable=name uninit.first=5 uninit.last=31
	USE(copy_to_user(user_buffer(), name, sizeof(name)));
}

/* Unlike strscpy, strncpy pads with zeroes. */
//@ case name_padded_by_strncpy
//@ silent
void name_padded_by_strncpy(void)
{
	char name[32];

	strncpy(name, HIDE(&"eth0"[0]), sizeof(name));
	USE(copy_to_user(user_buffer(), name, sizeof(name)));
}

static noinline void add_and_maybe_send(bool flag, int c)
{
	volatile int a, b;

	if (flag)
		a = 1;
	b = c + a;
	if (flag)
		USE(copy_to_user(user_buffer(), (int *)&b, sizeof(b)));
}

/* Arithmetic on an unknown value is no use, so long as the result goes nowhere. */
//@ case arithmetic
//@ silent
void arithmetic(void)
{
	add_and_maybe_send(HIDE(false), HIDE(2));
	add_and_maybe_send(HIDE(true), HIDE(2));
}

/* Assigning a value does not initialize it. */
//@ case assignment
void assignment(void)
{
	volatile int x;
	int a = x; //@ label assigned

	//@ report kernel-infoleak in assignment origin.variable=x store=assigned uninit.first=0 uninit.last=3
	USE(copy_to_user(user_buffer(), &a, sizeof(a)));
}
