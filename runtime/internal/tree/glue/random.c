/* Random numbers, which --seed decides. */
#include <linux/notifier.h>
#include <linux/random.h>

u8 get_random_u8(void) { return get_random_u64(); }
u16 get_random_u16(void) { return get_random_u64(); }
u32 get_random_u32(void) { return get_random_u64(); }
u32 __get_random_u32_below(u32 ceiling) { return ceiling ? get_random_u64() % ceiling : get_random_u32(); }
bool rng_is_initialized(void) { return true; }
int wait_for_random_bytes(void) { return 0; }

int execute_with_initialized_rng(struct notifier_block *waiter)
{
	waiter->notifier_call(waiter, 0, NULL);
	return 0;
}
