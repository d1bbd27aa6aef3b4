/* An unknown value is caught as it is passed, or else where it is used. */
//@ variant eager --sanitizer kmsan
//@ variant strict --sanitizer kmsan --instrument strict
//@ variant lazy --sanitizer kmsan --instrument lazy
#include <linux/percpu.h>

#include "use.h"

//@ case local
void local(void)
{
	volatile int known = 1, unknown;

	USE(known);
	USE(unknown); //@ report uninit-value in local origin.variable=unknown
}

static noinline void branch_on(int first, int second)
{
	USE(first);
	USE(second);
}

/* The call in between must not wipe the shadow of this function's own parameter. */
static noinline void pass_on(int known, int other)
{
	branch_on(known, known);
	USE(other); //@ label other
}

//@ case parameter
void parameter(void)
{
	volatile int known = 1, unknown;

	//@ lazy: report uninit-value in pass_on at=other origin.variable=unknown
	pass_on(known, unknown); //@ eager,strict: report uninit-value in parameter origin.variable=unknown
}

static noinline int sum(int a, int b, int c)
{
	return a + b + c;
}

//@ case several_parameters
void several_parameters(void)
{
	volatile int known = 3, unknown;

	USE(sum(known, known, unknown)); //@ report uninit-value in several_parameters origin.variable=unknown
}

static noinline int fetch(volatile int *from)
{
	return *from; //@ label returned
}

/* In C only the use of a result is undefined, so Linux's eager checks let it be returned. */
//@ case result
void result(void)
{
	volatile int unknown;

	//@ strict: report uninit-value in fetch at=returned origin.variable=unknown
	USE(fetch(&unknown)); //@ eager,lazy: report uninit-value in result origin.variable=unknown
}

static noinline __no_kmsan_checks int fetch_unchecked(volatile int *from)
{
	return *from;
}

//@ case unchecked_result
//@ silent
void unchecked_result(void)
{
	volatile int unknown;

	USE(fetch_unchecked(&unknown));
}

struct pair {
	int first, second;
};

static noinline void branch_on_pair(struct pair pair)
{
	USE(pair.first);
	USE(pair.second); //@ label member
}

/* A struct may have holes, so even eager checks pass its shadow along. */
//@ case struct_parameter
//@ report uninit-value in branch_on_pair at=member origin=pair
void struct_parameter(void)
{
	struct pair *pair = kmalloc(sizeof(*pair), GFP_KERNEL); //@ label pair

	pair->first = 1;
	branch_on_pair(*pair);
}

//@ case printed
//@ lazy: output BUG: KMSAN: uninit-value in vsnprintf
void printed(void)
{
	volatile int unknown;

	pr_info("%d and %d\n", 1, unknown); //@ report uninit-value in printed origin.variable=unknown
}

//@ case allocation_size
void allocation_size(void)
{
	volatile u8 size;

	kfree(kmalloc(size, GFP_KERNEL)); //@ report uninit-value in allocation_size origin.variable=size
}

static DEFINE_PER_CPU(int, slot);

//@ case per_cpu_variable
void per_cpu_variable(void)
{
	volatile int unknown;

	this_cpu_write(slot, unknown);
	USE(this_cpu_read(slot)); //@ report uninit-value in per_cpu_variable origin.variable=unknown
}

static noinline int add_all(int count, ...)
{
	va_list terms;
	int total = 0;

	va_start(terms, count);
	while (count--)
		total += va_arg(terms, int);
	va_end(terms);
	return total;
}

static noinline void leave_poison_on_the_stack(void)
{
	u8 litter[512];

	barrier_data(litter);
}

//@ case variadic
//@ silent
//@ output total 66
void variadic(void)
{
	leave_poison_on_the_stack();
	pr_info("total %d\n", add_all(11, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11));
}

/* The origin is the argument's, and not that of what lay on the stack before it. */
//@ case unknown_variadic
void unknown_variadic(void)
{
	volatile int unknown;

	leave_poison_on_the_stack();
	USE(add_all(2, 1, unknown)); //@ report uninit-value in unknown_variadic origin.variable=unknown
}

static noinline void format(const char *text, ...)
{
	va_list values;
	char line[32];

	va_start(values, text);
	vsnprintf(line, sizeof(line), text, values); //@ label formatted
	va_end(values);
}

//@ case formatted_from_a_list
void formatted_from_a_list(void)
{
	volatile int unknown;

	//@ lazy: report uninit-value in format at=formatted origin.variable=unknown
	format("%d", unknown); //@ eager,strict: report uninit-value in formatted_from_a_list origin.variable=unknown
}
