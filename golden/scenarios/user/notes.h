/* The interface of /dev/notes. */
#include <linux/ioctl.h>
#include <linux/types.h>

#define NOTE_SIZE 32

struct note_text {
	__u64 pointer, size;
};

#define NOTES_GET _IOW('n', 2, struct note_text)
#define NOTES_GET_PADDED _IOW('n', 3, struct note_text) /* rounds the size up to 16: a bug */
#define NOTES_SET_TITLE _IO('n', 4)                     /* takes a string */
#define NOTES_INCREMENT _IOWR('n', 5, __u32)
#define NOTES_ADDRESS _IOR('n', 7, __u64) /* where the note is in kernel memory */
#define NOTES_OPEN_FILES _IO('n', 8)
#define NOTES_WAIT _IO('n', 9) /* until a signal comes */
