/* Correct use of strings, formatting, numbers, bits and containers. It must stay silent. */
#include <linux/bitmap.h>
#include <linux/ctype.h>
#include <linux/hashtable.h>
#include <linux/idr.h>
#include <linux/kfifo.h>
#include <linux/kref.h>
#include <linux/llist.h>
#include <linux/mempool.h>
#include <linux/module.h>
#include <linux/platform_device.h>
#include <linux/rbtree.h>
#include <linux/sort.h>
#include <linux/unaligned.h>
#include <linux/vmalloc.h>
#include "check.h"

static __printf(2, 3) void format_list(char *buf, const char *format, ...)
{
	va_list args;

	va_start(args, format);
	vsnprintf(buf, 64, format, args);
	va_end(args);
}

static void formatting(void)
{
	u8 mac[6] = { 1, 2, 3, 0xa, 0xb, 0xc };
	char buf[64], *text;

	CHECK_TEXT("-5 4294967291 ff FF 0x1f 17", "%d %u %x %X %#x %o", -5, -5, 255, 255, 31, 15);
	CHECK_TEXT("[   42][42   ][00042][  042][+42]", "[%5d][%-5d][%05d][%5.3d][%+d]", 42, 42, 42, 42, 42);
	CHECK_TEXT("18446744073709551615 -1 44 7", "%llu %ld %hhu %zu", ~0ULL, -1L, (u8)300, (size_t)7);
	CHECK_TEXT("ab|  abc|x|%|(null)", "%.2s|%*s|%c|%%|%s", "abc", 5, "abc", 'x', opaque((char *)NULL));
	CHECK_TEXT("01:02:03:0a:0b:0c 1.2.3.10 01-02-03", "%pM %pI4 %*phD", mac, mac, 3, mac);
	CHECK_TEXT("-ENOMEM formatting 0000000000001234", "%pe %ps %px", ERR_PTR(-ENOMEM), formatting, (void *)0x1234);
	CHECK_TEXT("1 2 3 4 5 6 7 8 9", "%d %d %d %d %d %d %d %d %d", 1, 2, 3, 4, 5, 6, 7, 8, 9);
	format_list(buf, "%d %d %d %d %d %d %d %s", 1, 2, 3, 4, 5, 6, 7, "end");
	CHECK(!strcmp(buf, "1 2 3 4 5 6 7 end"));
	CHECK(snprintf(buf, 4, "%d", opaque(123456)) == 6 && !strcmp(buf, "123"));
	CHECK(scnprintf(buf, 4, "%d", 123456) == 3);
	text = kasprintf(GFP_KERNEL, "eth%d", 7);
	CHECK(!strcmp(text, "eth7"));
	kfree(text);
}

static void strings(void)
{
	char buf[16], *copy = kstrdup(" a,bb,c\n", GFP_KERNEL), *rest = strim(copy);
	const char *hello = opaque(&"hello world"[0]);

	CHECK(!strcmp(strsep(&rest, ","), "a") && !strcmp(strsep(&rest, ","), "bb") && !strcmp(rest, "c"));
	kfree(copy);
	CHECK(strscpy(buf, hello) == 11 && !strcmp(buf, hello));
	CHECK(strscpy(buf, hello, 9) == -E2BIG && !strcmp(buf, "hello wo"));
	CHECK(strlcat(buf, hello, sizeof(buf)) == 19 && !strcmp(buf, "hello wohello w"));
	strncpy(buf, hello + 9, opaque(5));
	CHECK(!memcmp(buf, "ld\0\0\0 w", 7));
	CHECK(!strcmp(strncat(buf, hello, opaque(2)), "ldhe"));
	CHECK(strchr(hello, 'o') == hello + 4 && strrchr(hello, 'o') == hello + 7 && !strchr(hello, 'z'));
	CHECK(strstr(hello, "wor") == hello + 6 && !strnstr(hello, "wor", 8));
	CHECK(strcmp(hello, "hello") > 0 && strncmp(hello, "help", opaque(4)) < 0 && !strcasecmp(hello, "HELLO World"));
	CHECK(memcmp(hello, "hello worle", opaque(11)) < 0 && strspn(hello, "ehl") == 4 && strnlen(hello, 3) == 3);
	memmove(buf + 1, buf, opaque(5));
	CHECK(!strcmp(buf, "lldhe") && memchr_inv(buf, 'l', 5) == buf + 2);
	CHECK(toupper('a') == 'A' && isxdigit('F') && !isalpha('[') && sysfs_streq("on\n", "on"));
}

static int by_value(const void *a, const void *b) { return *(int *)a - *(int *)b; }

static void numbers(void)
{
	int values[] = { 5, -3, 9, 0, 7, 7, 1 }, n, m, key = 9;
	char word[8];
	bool on;
	u8 small;

	CHECK(!kstrtoint("-12\n", 10, &n) && n == -12 && !kstrtoint("0x1f", 0, &n) && n == 31);
	CHECK(kstrtoint("1x", 10, &n) == -EINVAL && kstrtou8("256", 10, &small) == -ERANGE && !kstrtobool("on", &on) && on);
	CHECK(sscanf("set 12:ff", "%7s %d:%x", word, &n, &m) == 3 && !strcmp(word, "set") && n == 12 && m == 255);
	sort(values, ARRAY_SIZE(values), sizeof(int), by_value, NULL);
	CHECK(!memcmp(values, (int[]){ -3, 0, 1, 5, 7, 7, 9 }, sizeof(values)));
	CHECK(bsearch(&key, values, ARRAY_SIZE(values), sizeof(int), by_value) == &values[6]);
	CHECK(clamp(n, 0, 10) == 10 && min(n++, 20) == 12 && n == 13 && roundup_pow_of_two(n) == 16);
	put_unaligned_be32(0x01020304, word + 1);
	CHECK(get_unaligned_le16(word + 1) == 0x0201 && FIELD_GET(GENMASK(7, 4), 0xab) == 0xa);
}

static void bits(void)
{
	DECLARE_BITMAP(map, 100) = {};
	atomic_t count = ATOMIC_INIT(1);
	int old = 5, value = -1, *ptr = NULL;

	set_bit(70, map);
	CHECK(!test_and_set_bit(3, map) && test_and_clear_bit(3, map) && find_first_bit(map, 100) == 70);
	CHECK(atomic_add_return(2, &count) == 3 && !atomic_try_cmpxchg(&count, &old, 9) && old == 3);
	CHECK(atomic_xchg(&count, -1) == 3 && atomic_inc_and_test(&count) && !atomic_inc_not_zero(&count));
	CHECK(atomic_dec_if_positive(&count) == -1 && atomic_read(&count) == 0);
	CHECK(cmpxchg(&value, -1, 2) == -1 && value == 2 && !xchg(&ptr, &value) && ptr == &value);
}

struct item {
	int key;
	struct kref ref;
	struct list_head link;
	struct hlist_node hashed;
	struct llist_node queued;
	struct rb_node node;
};

static void release_item(struct kref *ref) { kfree(container_of(ref, struct item, ref)); }
static bool item_less(struct rb_node *a, const struct rb_node *b) { return rb_entry(a, struct item, node)->key < rb_entry(b, struct item, node)->key; }

static void containers(void)
{
	static DEFINE_HASHTABLE(table, 3);
	static DEFINE_IDR(ids);
	static DEFINE_IDA(numbers);
	static DEFINE_KFIFO(fifo, int, 4);
	struct rb_root tree = RB_ROOT;
	struct item *item, *next;
	LLIST_HEAD(queue);
	LIST_HEAD(items);
	int i, sum = 0;

	for (i = 0; i < 50; i++) {
		item = kzalloc(sizeof(*item), GFP_KERNEL);
		item->key = i * 37 % 50;
		kref_init(&item->ref);
		list_add_tail(&item->link, &items);
		hash_add(table, &item->hashed, item->key);
		llist_add(&item->queued, &queue);
		rb_add(&item->node, &tree, item_less);
		CHECK(idr_alloc(&ids, item, 1, 0, GFP_KERNEL) == i + 1 && ida_alloc(&numbers, GFP_KERNEL) == i);
	}
	hash_for_each(table, i, item, hashed)
		sum += item->key;
	llist_for_each_entry(item, llist_del_all(&queue), queued)
		sum += item->key;
	idr_for_each_entry(&ids, item, i)
		sum += item->key;
	CHECK(sum == 3 * 1225 && list_count_nodes(&items) == 50);
	CHECK(idr_remove(&ids, 1) == list_first_entry(&items, struct item, link) && !idr_find(&ids, 1));
	ida_free(&numbers, 7);
	CHECK(ida_alloc(&numbers, GFP_KERNEL) == 7 && ida_alloc_max(&numbers, 20, GFP_KERNEL) == -ENOSPC);
	idr_destroy(&ids);

	list_for_each_entry(item, &items, link)
		if (item->key % 2)
			rb_erase(&item->node, &tree);
	i = 0;
	for (struct rb_node *node = rb_first(&tree); node; node = rb_next(node), i += 2)
		CHECK(rb_entry(node, struct item, node)->key == i);
	CHECK(i == 50 && rb_entry(rb_prev(rb_last(&tree)), struct item, node)->key == 46);

	list_for_each_entry_safe(item, next, &items, link) {
		list_del(&item->link);
		hash_del(&item->hashed);
		CHECK(kref_put(&item->ref, release_item));
	}
	CHECK(list_empty(&items) && hash_empty(table));
	CHECK(kfifo_in(&fifo, ((int[]){ 1, 2, 3, 4, 5 }), 5) == 4 && kfifo_get(&fifo, &i) && i == 1 && kfifo_len(&fifo) == 3);
}

static void construct(void *object) { *(int *)object = 77; }

static void allocators(void)
{
	struct kmem_cache *cache = kmem_cache_create("things", 200, 0, SLAB_HWCACHE_ALIGN, construct);
	struct page *page = alloc_pages(GFP_KERNEL | __GFP_ZERO, 1), *twice[] = { page, page };
	char *bytes __free(kfree) = kzalloc(20, GFP_KERNEL);
	char *mapped = vmap(twice, 2, VM_MAP, PAGE_KERNEL), *large = kvzalloc(SZ_8M, GFP_KERNEL);
	mempool_t *pool = mempool_create_slab_pool(2, cache);
	void *objects[40];

	CHECK(kmem_cache_alloc_bulk(cache, GFP_KERNEL, 40, objects) == 40 && *(int *)objects[39] == 77);
	CHECK(IS_ALIGNED((unsigned long)objects[1], 64));
	kmem_cache_free_bulk(cache, 40, objects);
	mempool_free(mempool_alloc_preallocated(pool), pool);
	mempool_destroy(pool);
	kmem_cache_destroy(cache);

	bytes[19] = 5;
	bytes = krealloc(bytes, 20000, GFP_KERNEL);
	CHECK(bytes[19] == 5 && ksize(bytes) == 32768 && kmalloc(opaque(0), GFP_KERNEL) == ZERO_SIZE_PTR);
	WRITE_ONCE(mapped[3], 9);
	CHECK(READ_ONCE(mapped[PAGE_SIZE + 3]) == 9 && ((char *)page_address(page))[3] == 9);
	CHECK(vmalloc_to_page(mapped) == page && virt_to_page(page_address(page)) == page);
	CHECK(is_vmalloc_addr(large) && large[SZ_8M - 1] == 0);
	kvfree(large);
	vunmap(mapped);
	__free_pages(page, 1);
	for (int i = 0; i < 40000; i++) /* more than there is RAM for */
		kfree(opaque(kmalloc(8000, GFP_KERNEL)));
}

static int probe(struct platform_device *pdev)
{
	int *state = devm_kzalloc(&pdev->dev, sizeof(*state), GFP_KERNEL);

	*state = 3;
	platform_set_drvdata(pdev, state);
	formatting();
	strings();
	numbers();
	bits();
	containers();
	allocators();
	return 0;
}

static void remove(struct platform_device *pdev)
{
	dev_info(&pdev->dev, "done with state %d\n", *(int *)platform_get_drvdata(pdev));
}

static struct platform_driver driver = { .probe = probe, .remove = remove, .driver = { .name = "library" } };
module_platform_driver(driver);
MODULE_LICENSE("GPL");
