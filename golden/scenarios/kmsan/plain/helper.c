/* Built without instrumentation, for ../optout.c. */

void plain_branch(const int *value)
{
	if (*value)
		asm volatile("nop");
}

void plain_store(int *to)
{
	*to = 1;
}
