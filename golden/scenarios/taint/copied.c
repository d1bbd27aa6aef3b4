/* What copy_from_user brings in is untrusted until it is declared checked. */
//@ options --sanitizer kmsan --instrument track
#include <linux/dma-mapping.h>
#include <linux/vmalloc.h>

#include "../kmsan/use.h"
#include "../kmsan/user.h"

struct request {
	u32 flags, length;
	char text[8];
};

static u8 from[64], to[64];

static void __user *user_request(void)
{
	static const struct request request = { 1, 16, "24" };
	void __user *buffer = user_buffer();

	USE(copy_to_user(buffer, &request, sizeof(request)));
	return buffer;
}

static noinline struct request *receive(void)
{
	static struct request request;

	USE(copy_from_user(&request, user_request(), sizeof(request))); //@ label received
	return HIDE(&request);
}

//@ case size_of_object --taint
void size_of_object(void)
{
	//@ report untrusted-alloc-size in size_of_object origin=received origin.source="user memory" bucket=request
	USE(kmalloc(receive()->length * 4, GFP_KERNEL));
}

/* Without the option, input is initialized data like any other. */
//@ case option_off
//@ silent
void option_off(void)
{
	USE(kmalloc(receive()->length * 4, GFP_KERNEL));
}

//@ case other_allocators --taint
void other_allocators(void)
{
	u32 length = receive()->length;

	USE(kcalloc(length, 8, GFP_KERNEL)); //@ report untrusted-alloc-size in other_allocators bucket=request
	USE(vmalloc(length)); //@ report untrusted-alloc-size in other_allocators bucket=request
	USE(kvrealloc(NULL, length, GFP_KERNEL)); //@ report untrusted-alloc-size in other_allocators bucket=request
	USE(alloc_pages(GFP_KERNEL, length / 16)); //@ report untrusted-alloc-size in other_allocators bucket=request
}

//@ case lengths_of_copies --taint
void lengths_of_copies(void)
{
	u32 length = receive()->length;

	memcpy(to, from, length); //@ report untrusted-copy-size in lengths_of_copies origin=received bucket=request
	memmove(to, to + 1, length); //@ report untrusted-copy-size in lengths_of_copies bucket=request
	memset(to, 0, length); //@ report untrusted-copy-size in lengths_of_copies bucket=request
	USE(kstrndup(from, length, GFP_KERNEL)); //@ report untrusted-copy-size in lengths_of_copies bucket=request
	USE(copy_to_user(user_buffer(), to, length)); //@ report untrusted-copy-size in lengths_of_copies bucket=request
	USE(copy_from_user(to, user_buffer(), length)); //@ report untrusted-copy-size in lengths_of_copies bucket=request
}

/* A trace gives each word an origin of its own, and that must not split the report. */
//@ case trusted_memory --taint
//@ report untrusted-value in trusted_memory at=checked store=kept uninit.first=4 uninit.last=11 bucket=request
//@ output Bytes 4-11 of 64 are untrusted
//@ boot trusted_memory_traced --entry trusted_memory --taint --trace-cmp -
//@ report untrusted-value in trusted_memory at=checked store=kept uninit.first=4 uninit.last=11 bucket=request
void trusted_memory(void)
{
	memcpy(to + 4, receive()->text, 8); //@ label kept
	kmsan_check_memory(to, sizeof(to)); //@ label checked
}

//@ case trusted_value --taint
void trusted_value(void)
{
	u32 flags;

	USE(get_user(flags, (u32 __user *)user_request())); //@ label got
	USE(kmsan_trusted(flags >> 31 >> 1));
	WRITE_ONCE(to[kmsan_trusted(flags & 7)], 1); //@ report untrusted-value in trusted_value origin=got bucket=flags
}

//@ case declared_checked --taint
//@ silent
void declared_checked(void)
{
	struct request *request = receive();

	if (request->length > sizeof(to))
		return;
	memcpy(to, from, kmsan_checked(request->length));
	kmsan_mark_checked(request, sizeof(*request));
	kmsan_check_memory(request, sizeof(*request));
	request = receive();
	kmsan_unpoison_memory(&request->length, sizeof(request->length));
	USE(kmalloc(request->length, GFP_KERNEL));
}

/* A comparison alone declares nothing, and a declaration covers only what it names. */
//@ case checked_in_part --taint
void checked_in_part(void)
{
	struct request *request = receive();

	kmsan_mark_checked(&request->flags, sizeof(request->flags));
	if (request->length <= sizeof(to))
		memset(to, 0, request->length); //@ report untrusted-copy-size in checked_in_part bucket=request
}

//@ case no_sink --taint
//@ silent
void no_sink(void)
{
	struct request *request = receive();

	USE(request->flags);
	USE(READ_ONCE(to[request->length]));
	USE(strlen(request->text) || memcmp(request->text, "24", HIDE(2)));
	pr_info("flags %u\n", request->flags);
	USE(copy_to_user(user_buffer(), request, sizeof(*request)));
	USE(dma_map_single(NULL, kmemdup(request, sizeof(*request), GFP_KERNEL), sizeof(*request), DMA_TO_DEVICE));
	WRITE_ONCE(request->length, 8);
	USE(kmalloc(READ_ONCE(request->length), GFP_KERNEL));
}

//@ case parsed_numbers --taint
void parsed_numbers(void)
{
	const char *text = receive()->text;
	unsigned int count;

	USE(kstrtouint(text, 10, &count));
	memset(to, 0, count); //@ report untrusted-copy-size in parsed_numbers origin=received bucket=request
	USE(sscanf(text, "%u", &count));
	memset(to, 1, count); //@ report untrusted-copy-size in parsed_numbers bucket=request
	memset(to, 2, simple_strtoul(text, NULL, 10)); //@ report untrusted-copy-size in parsed_numbers bucket=request
	USE(kstrtouint(HIDE(&"8"[0]), 10, &count));
	memset(to, 3, count);
}

struct span {
	u8 kind;
	u32 length;
};

static noinline void clear_span(struct span span)
{
	USE(span.length);
	memset(to, 0, span.length); //@ label span
}

/* The struct travels in one register, whose one origin must not be that of the padding. */
//@ case struct_by_value --taint
//@ report untrusted-copy-size in clear_span at=span origin=received bucket=request
void struct_by_value(void)
{
	struct span *span = kmalloc(sizeof(*span), GFP_KERNEL);

	span->kind = 1;
	span->length = receive()->length;
	clear_span(*HIDE(span));
}

/* KMSAN's own work goes on, and declaring a struct checked does not initialize it. */
//@ case still_uninitialized --taint
void still_uninitialized(void)
{
	struct request request;

	USE(copy_from_user(&request, user_request(), 4));
	kmsan_mark_checked(&request, sizeof(request));
	USE(request.length); //@ report uninit-value in still_uninitialized origin.variable=request bucket=short
}

/* A limit: a choice that the compiler makes without a branch takes on its condition's origin. */
//@ case chosen_without_a_branch --taint
void chosen_without_a_branch(void)
{
	memset(to, 0, receive()->flags ? 8 : 16); //@ report untrusted-copy-size in chosen_without_a_branch bucket=request
}

static noinline int last_of(int count, ...)
{
	va_list values;
	int last = 0;

	va_start(values, count);
	while (count--)
		last = va_arg(values, int);
	va_end(values);
	return last;
}

static noinline void leave_poison_on_the_stack(void)
{
	u8 litter[1024];

	barrier_data(litter);
}

/* In a register or on the stack, input stays input, and does not pass for the litter that it lands on. */
//@ case variadic --taint
void variadic(void)
{
	u32 length = receive()->length;

	leave_poison_on_the_stack();
	USE(last_of(2, 1, length));
	kmsan_trusted(last_of(2, 1, length)); //@ report untrusted-value in variadic origin=received bucket=request
	kmsan_trusted(last_of(9, 1, 2, 3, 4, 5, 6, 7, 8, length)); //@ report untrusted-value in variadic origin=received bucket=request
}

/* The caller of memdup_user is to blame. Its input and its unset memory are two bugs. */
//@ case duplicated --taint
void duplicated(void)
{
	struct request *request = memdup_user(user_request(), sizeof(*request));
	u32 *unset = kmalloc(sizeof(*unset), GFP_KERNEL);

	//@ report untrusted-alloc-size in duplicated bucket=duplicate
	//@ report untrusted-copy-size in duplicated bucket=duplicate
	USE(memdup_user(user_request(), request->length));
	USE(READ_ONCE(*unset)); //@ report uninit-value in duplicated bucket=unset
}

//@ case checking_is_not_free --max-steps 1000000
//@ output budget of 1000000 instructions used up
void checking_is_not_free(void)
{
	void *area = vzalloc(PAGE_SIZE);

	for (;;) kmsan_mark_checked(area, -1); //@ report watchdog in checking_is_not_free bucket=runaway
}
