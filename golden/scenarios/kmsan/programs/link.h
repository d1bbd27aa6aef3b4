/* What ../whole_way.c and its program agree on. */
enum { LINK_QUERY = 1, LINK_QUERY_PEER, LINK_QUERY_CLEARED };

struct link_state {
	unsigned char up;
	unsigned long speed;
};
