/* For guests that test the kernel: a failed check is a WARN, and so a report. */
#define CHECK(test) WARN(!(test), "failed: %s\n", #test)
#define CHECK_TEXT(want, ...) do { \
	char got[128]; \
	snprintf(got, sizeof(got), __VA_ARGS__); \
	WARN(strcmp(got, want), "got \"%s\", want \"%s\"\n", got, want); \
} while (0)

/* Keeps the compiler from working out a call's result. */
#define opaque(x) ({ __auto_type hidden = (x); OPTIMIZER_HIDE_VAR(hidden); hidden; })
