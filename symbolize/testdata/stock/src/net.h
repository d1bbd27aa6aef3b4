struct net_device {
	char name[16];
	int mtu;
	int length;
	unsigned up : 1, carrier : 3;
	union {
		long address;
		short words[2][2];
	};
};

struct socket {
	long state;
	struct net_device *dev;
	int type;
	int protocol;
	char cb[16];
};

void note(void);
