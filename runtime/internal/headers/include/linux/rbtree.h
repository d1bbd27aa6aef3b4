/*
 * Ordered trees with Linux's interface. They are treaps, balanced by a hash of
 * each node's address, so a node has no colour.
 */
#pragma once
#include <linux/kernel.h>

struct rb_node { struct rb_node *parent, *rb_right, *rb_left; };
struct rb_root { struct rb_node *rb_node; };

#define RB_ROOT ((struct rb_root){ NULL })
#define RB_EMPTY_ROOT(root) (!READ_ONCE((root)->rb_node))
#define RB_EMPTY_NODE(node) ((node)->parent == (node))
#define RB_CLEAR_NODE(node) ((node)->parent = (node))
#define rb_parent(node) ((node)->parent)
#define rb_entry(ptr, type, member) container_of(ptr, type, member)
#define rb_entry_safe(ptr, type, member) ({ struct rb_node *__node = (ptr); __node ? rb_entry(__node, type, member) : NULL; })

static inline u64 __rb_rank(const struct rb_node *node)
{
	u64 hash = (u64)node * 0x9e3779b97f4a7c15ULL;

	return (hash ^ hash >> 32) * 0x9e3779b97f4a7c15ULL;
}

static inline struct rb_node **__rb_child(const struct rb_node *node, bool right)
{
	return (struct rb_node **)(right ? &node->rb_right : &node->rb_left);
}

static inline struct rb_node **__rb_link_to(struct rb_node *node, struct rb_root *root)
{
	return node->parent ? __rb_child(node->parent, node->parent->rb_right == node) : &root->rb_node;
}

/* Rotates a node above its parent. */
static inline void __rb_raise(struct rb_node *node, struct rb_root *root)
{
	struct rb_node *parent = node->parent;
	bool right = parent->rb_right == node;
	struct rb_node *inner = *__rb_child(node, !right);

	*__rb_link_to(parent, root) = node;
	node->parent = parent->parent;
	*__rb_child(node, !right) = parent;
	parent->parent = node;
	*__rb_child(parent, right) = inner;
	if (inner)
		inner->parent = parent;
}

static inline void rb_link_node(struct rb_node *node, struct rb_node *parent, struct rb_node **link)
{
	node->parent = parent;
	node->rb_left = node->rb_right = NULL;
	*link = node;
}

static inline void rb_insert_color(struct rb_node *node, struct rb_root *root)
{
	while (node->parent && __rb_rank(node) > __rb_rank(node->parent))
		__rb_raise(node, root);
}

static inline void rb_erase(struct rb_node *node, struct rb_root *root)
{
	struct rb_node *child;

	while (node->rb_left && node->rb_right)
		__rb_raise(*__rb_child(node, __rb_rank(node->rb_right) > __rb_rank(node->rb_left)), root);
	child = node->rb_left ?: node->rb_right;
	*__rb_link_to(node, root) = child;
	if (child)
		child->parent = node->parent;
}

static inline struct rb_node *__rb_farthest(struct rb_node *node, bool right)
{
	while (node && *__rb_child(node, right))
		node = *__rb_child(node, right);
	return node;
}

static inline struct rb_node *__rb_step(const struct rb_node *node, bool right)
{
	if (RB_EMPTY_NODE(node))
		return NULL;
	if (*__rb_child(node, right))
		return __rb_farthest(*__rb_child(node, right), !right);
	while (node->parent && *__rb_child(node->parent, right) == node)
		node = node->parent;
	return node->parent;
}

static inline struct rb_node *rb_first(const struct rb_root *root) { return __rb_farthest(root->rb_node, false); }
static inline struct rb_node *rb_last(const struct rb_root *root) { return __rb_farthest(root->rb_node, true); }
static inline struct rb_node *rb_next(const struct rb_node *node) { return __rb_step(node, true); }
static inline struct rb_node *rb_prev(const struct rb_node *node) { return __rb_step(node, false); }

static inline void rb_add(struct rb_node *node, struct rb_root *root, bool (*less)(struct rb_node *, const struct rb_node *))
{
	struct rb_node **link = &root->rb_node, *parent = NULL;

	while (*link) {
		parent = *link;
		link = __rb_child(parent, !less(node, parent));
	}
	rb_link_node(node, parent, link);
	rb_insert_color(node, root);
}

static inline struct rb_node *rb_find(const void *key, const struct rb_root *root, int (*compare)(const void *, const struct rb_node *))
{
	struct rb_node *node = root->rb_node;

	for (int order; node && (order = compare(key, node));)
		node = *__rb_child(node, order > 0);
	return node;
}

static inline struct rb_node *__rb_first_leaf(struct rb_node *node)
{
	while (node && (node->rb_left || node->rb_right))
		node = node->rb_left ?: node->rb_right;
	return node;
}

static inline struct rb_node *rb_next_postorder(const struct rb_node *node)
{
	struct rb_node *parent = node->parent;

	return parent && parent->rb_left == node && parent->rb_right ? __rb_first_leaf(parent->rb_right) : parent;
}

#define rb_first_postorder(root) __rb_first_leaf((root)->rb_node)
#define rbtree_postorder_for_each_entry_safe(pos, n, root, member) \
	for (pos = rb_entry_safe(rb_first_postorder(root), typeof(*pos), member); \
	     pos && (n = rb_entry_safe(rb_next_postorder(&pos->member), typeof(*pos), member), 1); pos = n)

static inline void rb_replace_node(struct rb_node *old, struct rb_node *node, struct rb_root *root)
{
	*__rb_link_to(old, root) = node;
	*node = *old;
	if (node->rb_left)
		node->rb_left->parent = node;
	if (node->rb_right)
		node->rb_right->parent = node;
}

struct rb_root_cached { struct rb_root rb_root; struct rb_node *rb_leftmost; };
#define RB_ROOT_CACHED ((struct rb_root_cached){})
#define rb_first_cached(root) ((root)->rb_leftmost)

static inline void rb_insert_color_cached(struct rb_node *node, struct rb_root_cached *root, bool leftmost)
{
	if (leftmost)
		root->rb_leftmost = node;
	rb_insert_color(node, &root->rb_root);
}

static inline void rb_erase_cached(struct rb_node *node, struct rb_root_cached *root)
{
	if (root->rb_leftmost == node)
		root->rb_leftmost = rb_next(node);
	rb_erase(node, &root->rb_root);
}
