/*
 * A freestanding Linux program that does the kinds of work a kernel does:
 * sorting through a callback, chasing pointers, hashing, formatting, atomics.
 * It writes one checksum for each, so that two machines can be compared.
 *
 * It also builds as a guest of the reference kernel. Its arrays are then on the
 * heap, which every sanitizer checks.
 */
#ifdef __KERNEL__
#include <linux/module.h>
#include <linux/slab.h>
#undef swap
#else
typedef unsigned char u8;
typedef unsigned int u32;
typedef unsigned long u64;
#define noinline __attribute__((noinline))
#endif

#define COUNT 1024

static u64 state = 0x9e3779b97f4a7c15;

static u64 next(void)
{
	state ^= state << 13;
	state ^= state >> 7;
	state ^= state << 17;
	return state;
}

int *values;

static int ascending(const int *a, const int *b)
{
	return (*a > *b) - (*a < *b);
}

static int (*volatile compare)(const int *, const int *) = ascending;

static void swap(int *a, int *b)
{
	int t = *a;

	*a = *b;
	*b = t;
}

static void sift(int root, int end)
{
	for (int child; (child = 2 * root + 1) < end; root = child) {
		if (child + 1 < end && compare(&values[child], &values[child + 1]) < 0)
			child++;
		if (compare(&values[root], &values[child]) >= 0)
			return;
		swap(&values[root], &values[child]);
	}
}

static noinline u64 heapsort(void)
{
	u64 sum = 0;

	for (int i = 0; i < COUNT; i++)
		values[i] = next();
	for (int i = COUNT / 2; i--;)
		sift(i, COUNT);
	for (int end = COUNT; --end;) {
		swap(&values[0], &values[end]);
		sift(0, end);
		sum = sum * 31 + values[end];
	}
	return sum;
}

struct node {
	struct node *left, *right;
	short key;
	signed char weight;
} *nodes;

static long weigh(const struct node *n, int depth)
{
	return n ? weigh(n->left, depth + 1) + n->weight * depth + weigh(n->right, depth + 1) : 0;
}

static noinline u64 search_tree(void)
{
	struct node *root = 0;

	for (struct node *n = nodes; n < nodes + COUNT; n++) {
		struct node **link = &root;

		n->left = n->right = 0;
		n->key = next();
		n->weight = next();
		while (*link)
			link = n->key < (*link)->key ? &(*link)->left : &(*link)->right;
		*link = n;
	}
	return weigh(root, 1);
}

u8 *text;

static noinline u64 format_and_hash(void)
{
	u8 *end = text;
	u32 hash = 2166136261;

	for (int i = 0; i < COUNT / 2; i++) {
		for (u64 n = next() >> i % 64; n; n /= 10)
			*end++ = '0' + n % 10;
		*end++ = ' ';
	}
	for (u8 *c = text; c < end; c++)
		hash = __builtin_rotateleft32((hash ^ *c) * 16777619, 5);
	return hash;
}

u64 *bitmap;
static int references;

static noinline u64 atomics_and_bits(void)
{
	u64 sum = 0;

	for (int i = 0; i < COUNT; i++) {
		u64 n = next(), bit = n % COUNT;
		u64 old = __atomic_fetch_xor(&bitmap[bit / 64], 1UL << bit % 64, __ATOMIC_ACQ_REL);
		int expected = i & 1;

		__atomic_compare_exchange_n(&references, &expected, n & 1, 0, __ATOMIC_SEQ_CST, __ATOMIC_RELAXED);
		sum += __builtin_popcountl(old) + __builtin_ctzl(n) + __builtin_bswap32(n) + expected;
		sum ^= (unsigned __int128)n * sum >> 64;
		sum += (long)n / (i + 1);
	}
	return sum;
}

struct arrays {
	int values[COUNT];
	struct node nodes[COUNT];
	u8 text[COUNT * 21];
	u64 bitmap[COUNT / 64];
};

static u64 sums[4];

static void work(struct arrays *zeroed)
{
	values = zeroed->values;
	nodes = zeroed->nodes;
	text = zeroed->text;
	bitmap = zeroed->bitmap;
	for (int round = 0; round < ROUNDS; round++) {
		sums[0] += heapsort();
		sums[1] += search_tree();
		sums[2] += format_and_hash();
		sums[3] += atomics_and_bits();
	}
}

#ifdef __KERNEL__
static int workload_init(void)
{
	work(kzalloc(sizeof(struct arrays), GFP_KERNEL));
	pr_info("sums %*phN\n", (int)sizeof(sums), sums);
	return 0;
}
module_init(workload_init);
#else
static void syscall3(long number, long a, long b, long c)
{
	register long x8 asm("x8") = number;
	register long x0 asm("x0") = a;
	register long x1 asm("x1") = b;
	register long x2 asm("x2") = c;

	asm volatile("svc #0" : "+r"(x0) : "r"(x8), "r"(x1), "r"(x2) : "memory");
}

void _start(void)
{
	static struct arrays arrays;

	work(&arrays);
	syscall3(64, 1, (long)sums, sizeof(sums)); /* write */
	syscall3(93, 0, 0, 0); /* exit */
}
#endif
