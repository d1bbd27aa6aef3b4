/* A make-believe kernel, just large enough to have every kind of frame. */
#define noinline __attribute__((noinline))
#define always_inline inline __attribute__((always_inline))

extern volatile int events;

void trace(int event);
void dispatch(void (*handler)(int));
void panic(int code) __attribute__((noreturn));
void complain(int code) __attribute__((cold));

static always_inline void ring_note(int event)
{
	trace(event);
	events = 1;
}

static always_inline void ring_push(int event)
{
	ring_note(event + 1);
	events = 2;
}
