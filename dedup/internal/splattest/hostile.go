package splattest

// Hostile is a report whose task, function, release and message try to act on a
// browser and on a terminal.
const Hostile = "------------[ cut here ]------------\n" +
	"<img src=x onerror=alert(1)> '\"\x1b]0;title\a\u009b2J\u202e\n" +
	"WARNING: CPU: 0 PID: 7 at drivers/<script>alert(2)</script>\"'\u009b.c:84 foo_check+0x21/0x100\n" +
	"CPU: 0 UID: 0 PID: 7 Comm: <script>\x1b[2J Not tainted 6.12\"><b>\u009b #1\n" +
	"RIP: 0010:foo_check+0x21/0x100\n" +
	"Call Trace:\n" +
	" <script>alert(3)</script>\x1b[2J+0x1/0x10\n" +
	" foo_poll+0x1/0x10\n" +
	" kthread+0x1/0x10\n" +
	"---[ end trace 0000000000000000 ]---\n" +
	"\n[ 99.000000] Kernel panic - not syncing: <script>alert(4)</script>\"'\u009b2J\x1bc\n"

// HostileName is a file name of the same sort.
const HostileName = "\"><script>alert(5)</script>\x1b[2J.log"
