// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Following fork and exec, and keeping Valgrind out of the program's sight.
 *
 * At an exec Valgrind starts afresh with the options that it was given, so whatever the next
 * instance must know is written into those.
 */
#include "tool.h"

#include <fcntl.h>
#include <sys/mman.h>
#include <sys/resource.h>

#include "pub_tool_clientstate.h"
#include "pub_tool_mallocfree.h"
#include "pub_tool_options.h"
#include "record/valgrind/program.h"

#define LONGEST_NAME 255
#define GET_AUXV 0x41555856 /* for prctl(), from Linux 6.4; older headers lack it */

static Int channel;
static ULong space_id;
static ULong child_id; /* during a fork */
static Bool in_vfork, is_vfork_child;
static Elf64_auxv_t auxiliary_copy[64]; /* the program may write over its own */

/* The variable's value if entry, a NAME=value, sets it. */
static HChar *value_of(HChar *entry, const HChar *name)
{
	SizeT length = VG_(strlen)(name);

	return VG_STREQN(length, entry, name) && entry[length] == '=' ? entry + length + 1 : NULL;
}

/* Takes out what Valgrind added to an entry. False if that was all of it. */
static Bool restore_entry(HChar *entry)
{
	HChar *preload = value_of(entry, "LD_PRELOAD");
	const HChar *rest;

	if (!preload || !VG_(strstr)(preload, "vgpreload_core"))
		return !value_of(entry, "VALGRIND_LIB") && !value_of(entry, "VALGRIND_LAUNCHER");
	rest = VG_(strchr)(preload, ':');
	if (rest)
		VG_(memmove)(preload, rest + 1, VG_(strlen)(rest));
	return rest != NULL;
}

/*
 * The tool replaces no function, so it does without Valgrind's preloaded library, whose loading
 * would be in the trace. The auxiliary vector has to follow the environment without a gap.
 */
static void restore_environment(void)
{
	HChar **from = VG_(client_envp), **to = from;
	const Elf64_auxv_t *auxiliary;
	SizeT count = 1;

	for (; *from; from++)
		if (restore_entry(*from))
			*to++ = *from;
	*to++ = NULL;
	auxiliary = (const Elf64_auxv_t *)(from + 1);
	while (auxiliary[count - 1].a_type != AT_NULL)
		count++;
	VG_(memcpy)
	(auxiliary_copy, auxiliary, VG_MIN(count * sizeof(*auxiliary), sizeof(auxiliary_copy)));
	VG_(memmove)(to, auxiliary, count * sizeof(*auxiliary));
}

/* The kernel gave the tool's vector, with the tool's name, headers and entry point. */
static void restore_auxiliary(Addr buffer, SizeT size)
{
	VG_(memset)((void *)buffer, 0, size);
	VG_(memcpy)((void *)buffer, auxiliary_copy, VG_MIN(size, sizeof(auxiliary_copy)));
}

/* Across an exec Valgrind makes the path argv[0]. The name takes the path's place, if it fits. */
static void restore_name(const HChar *name)
{
	HChar **argv = VG_(client_envp) - 1 - VG_(sizeXA)(VG_(args_for_client)) - 1;
	Word argc = (Word)argv[-1];
	SizeT length = VG_(strlen)(name);

	/* A script has its interpreter's arguments in front, and no name of its own. */
	if (!length || argc != VG_(client_envp) - 1 - argv || length > VG_(strlen)(argv[0]))
		return;
	argv[0] += VG_(strlen)(argv[0]) - length;
	VG_(strcpy)(argv[0], name);
}

/* option is NAME=value, and must last. */
static void pass_on(HChar *option)
{
	SizeT length = VG_(strcspn)(option, "=") + 1;

	for (Word i = 0; i < VG_(sizeXA)(VG_(args_for_valgrind)); i++) {
		HChar **given = VG_(indexXA)(VG_(args_for_valgrind), i);

		if (VG_STREQN(length, *given, option)) {
			*given = option;
			return;
		}
	}
	VG_(addToXA)(VG_(args_for_valgrind), &option);
}

static void pass_on_options(const HChar *name)
{
	static HChar log[32], engine[32], parent[32], called[32 + LONGEST_NAME];

	VG_(sprintf)(log, "--log-fd=%d", channel);
	VG_(sprintf)(engine, "--channel=%d", channel);
	VG_(sprintf)(parent, "--parent=%llu", space_id);
	VG_(sprintf)(called, "--name=%s", VG_(strlen)(name) <= LONGEST_NAME ? name : "");
	pass_on(log);
	pass_on(engine);
	pass_on(parent);
	pass_on(called);
}

/* The program's string, or an empty one for a bad pointer, which the exec itself will report. */
static const HChar *string_at(Addr address)
{
	SizeT size = memory_string_size(address);

	return size && !((const HChar *)address)[size - 1] ? (const HChar *)address : "";
}

static const HChar *first_argument(Addr argv)
{
	Bool readable = VG_(am_is_valid_for_client)(argv, sizeof(Addr), VKI_PROT_READ);

	return readable ? string_at(*(const Addr *)argv) : "";
}

/* Valgrind starts by writing small files, and would die of SIGXFSZ. */
static Bool may_write_files(void)
{
	struct vki_rlimit limit;

	return VG_(getrlimit)(RLIMIT_FSIZE, &limit) < 0 || limit.rlim_cur >= PAGE_BYTES;
}

/* Valgrind need not know of the mapping, since no thread runs before it is gone. */
static enum sanitizer find_sanitizer(Int fd, SizeT size)
{
	long image = system_call(SYS_mmap, 0, (long)size, PROT_READ, MAP_PRIVATE, fd, 0);
	enum sanitizer sanitizer;

	if (image < 0)
		return SANITIZER_NONE;
	sanitizer = program_sanitizer((const char *)image, size);
	system_call(SYS_munmap, image, (long)size, 0, 0, 0, 0);
	return sanitizer;
}

static Bool can_follow(const HChar *path)
{
	enum sanitizer sanitizer = SANITIZER_NONE;
	Elf64_Ehdr header = { 0 };
	struct vg_stat file;
	Bool has_capabilities;
	Int fd;

	/* A shell that searches its PATH tries many an exec that is bound to fail. */
	if (sr_isError(VG_(stat)(path, &file)) || !S_ISREG(file.mode) ||
	    system_call(SYS_faccessat, AT_FDCWD, (long)path, X_OK, 0, 0, 0) < 0)
		return True;
	has_capabilities =
		system_call(SYS_getxattr, (long)path, (long)CAPABILITY_ATTRIBUTE, 0, 0, 0, 0) >= 0;
	fd = VG_(fd_open)(path, O_RDONLY, 0);
	if (fd >= 0) {
		VG_(read)(fd, &header, sizeof(header));
		sanitizer = find_sanitizer(fd, (SizeT)file.size);
		VG_(close)(fd);
	}
	if (program_obstacle(file.mode, has_capabilities, fd >= 0 ? &header : NULL) ||
	    !may_write_files()) {
		output_text(path);
		output_word(WORD_UNFOLLOWED, 0);
		return False;
	}
	if (sanitizer) {
		output_text(path);
		output_word(WORD_SANITIZED, sanitizer);
	}
	return sanitizer != SANITIZER_ADDRESS;
}

static void set_following(Bool follows)
{
	static HChar yes[] = "--trace-children=yes", no[] = "--trace-children=no";

	VG_(process_dynamic_option)(cloD, follows ? yes : no);
}

static void keep_channel_open(Bool open)
{
	system_call(SYS_fcntl, channel, F_SETFD, open ? 0 : FD_CLOEXEC, 0, 0, 0);
}

/* A program that cannot be recorded still runs, without Valgrind. */
static void prepare_exec(Addr path, Addr argv)
{
	Bool follows = output_is_heard() && can_follow(string_at(path));

	set_following(follows);
	keep_channel_open(follows);
	pass_on_options(first_argument(argv));
}

/* Valgrind makes such a call a fork, whose child has a copy of the memory. */
static Bool is_vfork(UInt number, const UWord *arguments)
{
	const UWord flags = VKI_CLONE_VM | VKI_CLONE_VFORK;

#ifdef SYS_vfork
	if (number == SYS_vfork)
		return True;
#endif
	return number == SYS_clone && (arguments[0] & flags) == flags;
}

void process_before_syscall(UInt number, const UWord *arguments)
{
	in_vfork = is_vfork(number, arguments);
	if (number == SYS_execve)
		prepare_exec(arguments[0], arguments[1]);
	else if (number == SYS_execveat)
		prepare_exec(arguments[1], arguments[2]);
}

void process_after_syscall(UInt number, const UWord *arguments, SysRes result)
{
	if (number == SYS_prctl && (Int)arguments[0] == GET_AUXV && !sr_isError(result))
		restore_auxiliary(arguments[1], VG_MIN(arguments[2], sr_Res(result)));
	/* The engine may get here before the child has said hello, and must know where it began. */
	if (child_id && !sr_isError(result)) {
		output_word(WORD_CHILD, sr_Res(result));
		output_word(WORD_FORK, child_id);
	}
	child_id = 0;
	if (number == SYS_execve || number == SYS_execveat)
		keep_channel_open(False);
	/* What follows a wait must come after the child's last tick, however short the wait. */
	if (number == SYS_wait4 || number == SYS_waitid)
		tick_end();
}

/* Shells and compilers use vfork all the time, and with an exec they leave their parent nothing. */
void process_finish(void)
{
	if (is_vfork_child)
		output_word(WORD_VFORK_EXIT, 0);
}

static void before_fork(ThreadId thread)
{
	tick_end();
	child_id = unique_id();
}

static void start_child(ThreadId thread)
{
	output_open(child_id, space_id, True);
	is_vfork_child = in_vfork;
	space_id = child_id;
	child_id = 0;
	regions_forget();
	calls_forget_told();
	tick_forget_all();
}

void process_init(Int channel_fd, ULong parent_id, const HChar *name)
{
	restore_name(name);
	restore_environment();
	VG_(prctl)(VKI_PR_SET_NAME, (Addr)VG_(basename)(VG_(args_the_exename)), 0, 0, 0);
	channel = output_init(channel_fd);
	space_id = unique_id();
	output_open(space_id, parent_id, False);
	VG_(atfork)(before_fork, NULL, start_child);
}
