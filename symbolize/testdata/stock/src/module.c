#include "net.h"

struct port {
	int id;
	struct net_device *netdev;
};

__attribute__((section(".modinfo"), used)) static const char info[] =
	"name=toy_port\0intree=Y\0vermagic=6.1.0-9-amd64 SMP modversions ";

int port_mtu(struct port *port)
{
	note();
	return port->netdev->mtu;
}

int port_id(struct port *port) { return port->id; }
