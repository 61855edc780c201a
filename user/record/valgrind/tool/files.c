// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The pages of the page cache that system calls reach. Each call is looked at when it is over, so
 * that it counts what it moved and not what it asked for.
 */
#include "tool.h"

#include <fcntl.h>
#include <linux/magic.h>
#include <sys/stat.h>
#include <sys/uio.h>
#include <sys/vfs.h>

#include "pub_tool_mallocfree.h"
#include "pub_tool_threadstate.h"

#define AT_POSITION (-1L) /* the call used the descriptor's own position */
#define AT_END (-2L)

/* By thread: the file that loses its last name if the call succeeds, or none with 0 links. */
static struct stat *doomed;

static long file_system(Int fd)
{
	struct statfs system = { 0 };

	return system_call(SYS_fstatfs, fd, (long)&system, 0, 0, 0, 0) < 0 ? 0 : system.f_type;
}

static Bool lives_in_memory(long type)
{
	return type == TMPFS_MAGIC || type == RAMFS_MAGIC || type == HUGETLBFS_MAGIC;
}

Bool files_is_in_memory(Int fd)
{
	struct vg_stat file;

	/* /dev is a tmpfs too. */
	return !VG_(fstat)(fd, &file) && S_ISREG(file.mode) && lives_in_memory(file_system(fd));
}

/* These make up their files' contents at each read. */
static Bool has_no_cache(long type)
{
	static const long types[] = { PROC_SUPER_MAGIC,	   SYSFS_MAGIC,	       CGROUP_SUPER_MAGIC,
				      CGROUP2_SUPER_MAGIC, DEBUGFS_MAGIC,      TRACEFS_MAGIC,
				      SECURITYFS_MAGIC,	   SELINUX_MAGIC,      BPF_FS_MAGIC,
				      EFIVARFS_MAGIC,	   ANON_INODE_FS_MAGIC };

	for (SizeT i = 0; i < sizeof(types) / sizeof(*types); i++)
		if (type == types[i])
			return True;
	return False;
}

static void output_path(Int fd)
{
	static HChar path[VKI_PATH_MAX];
	HChar link[32];
	SSizeT length;

	VG_(sprintf)(link, "/proc/self/fd/%d", fd);
	length = VG_(readlink)(link, path, sizeof(path) - 1);
	path[VG_MAX(length, 0)] = '\0';
	output_text(path);
}

/* offset is where the call began, or one of the AT_ values. */
static void record(Int fd, Long offset, Long bytes, ULong flags)
{
	struct vg_stat file;
	long mode, type;
	Addr start, end;

	if (bytes <= 0 || VG_(fstat)(fd, &file) || !S_ISREG(file.mode))
		return;
	mode = system_call(SYS_fcntl, fd, F_GETFL, 0, 0, 0, 0);
	type = file_system(fd);
	if (lives_in_memory(type))
		flags |= FILE_IN_MEMORY;
	else if (mode & O_DIRECT || has_no_cache(type))
		return;
	/* With O_APPEND, Linux appends even where the call names a position. */
	if (offset == AT_POSITION)
		offset = VG_(lseek)(fd, 0, SEEK_CUR) - bytes;
	else if (offset == AT_END || (flags & FILE_WRITTEN && mode & O_APPEND))
		offset = file.size - bytes;
	if (offset < 0)
		return;
	start = VG_PGROUNDDN(offset);
	end = VG_PGROUNDUP(offset + bytes);
	if (flags & FILE_IN_MEMORY && flags & FILE_WRITTEN && offset + bytes == file.size)
		output_ring()->files.lengthened += end - VG_PGROUNDUP(offset);
	output_range(start, end);
	output_file(file.dev, file.ino);
	output_path(fd);
	output_word(WORD_TRANSFER, flags);
	tick_pass_transfer((end - start) >> VKI_PAGE_SHIFT);
}

/* For a call that has moved on the offset at pointer, or the descriptor's if that is NULL. */
static void record_through(Int fd, Addr pointer, Long bytes, ULong flags)
{
	if (!pointer)
		record(fd, AT_POSITION, bytes, flags);
	else if (VG_(am_is_valid_for_client)(pointer, sizeof(Long), VKI_PROT_READ) &&
		 *(const Long *)pointer >= bytes)
		record(fd, *(const Long *)pointer - bytes, bytes, flags);
}

void files_drop(ULong device, ULong inode, ULong start, ULong end)
{
	if (end && VG_PGROUNDUP(start) >= VG_PGROUNDDN(end))
		return;
	output_range(VG_PGROUNDUP(start), end);
	output_file(device, inode);
	output_word(WORD_DROP, 0);
}

static Bool find_regular(struct stat *file, UWord folder, Addr path, long flags)
{
	return !system_call(SYS_newfstatat, (long)folder, (long)path, (long)file, flags, 0, 0) &&
	       S_ISREG(file->st_mode);
}

/* Without a path, fd is the file itself. */
static void drop(UWord fd, Addr path, ULong start, ULong end)
{
	struct stat file = { 0 };

	if (find_regular(&file, fd, path ?: (Addr) "", AT_EMPTY_PATH))
		files_drop(file.st_dev, file.st_ino, start, end);
}

static void note_doomed(ThreadId thread, UWord folder, Addr path)
{
	if (!find_regular(&doomed[thread], folder, path, AT_SYMLINK_NOFOLLOW))
		doomed[thread].st_nlink = 0;
}

void files_before_syscall(ThreadId thread, UInt number, const UWord *arguments)
{
	doomed[thread].st_nlink = 0;
	if (number == SYS_unlink || number == SYS_rename)
		note_doomed(thread, (UWord)AT_FDCWD, arguments[number == SYS_rename ? 1 : 0]);
	else if (number == SYS_unlinkat)
		note_doomed(thread, arguments[0], arguments[1]);
	else if (number == SYS_renameat || (number == SYS_renameat2 && !arguments[4]))
		note_doomed(thread, arguments[2], arguments[3]);
}

static void take_removal(ThreadId thread, UInt number, const UWord *arguments, UWord result)
{
	if (doomed[thread].st_nlink == 1)
		files_drop(doomed[thread].st_dev, doomed[thread].st_ino, 0, 0);
	else if (number == SYS_ftruncate)
		drop(arguments[0], 0, arguments[1], 0);
	else if (number == SYS_truncate)
		drop((UWord)AT_FDCWD, arguments[0], arguments[1], 0);
	else if (number == SYS_fallocate && arguments[1] & FALLOC_FL_PUNCH_HOLE)
		drop(arguments[0], 0, arguments[2], arguments[2] + arguments[3]);
	else if (number == SYS_creat || (number == SYS_open && arguments[1] & O_TRUNC) ||
		 (number == SYS_openat && arguments[2] & O_TRUNC))
		drop(result, 0, 0, 0);
}

static void take_transfer(UInt number, const UWord *arguments, Long bytes)
{
	Long offset = (Long)arguments[3];
	Int fd = (Int)arguments[0];

	switch (number) {
	case SYS_read:
	case SYS_readv:
		record(fd, AT_POSITION, bytes, 0);
		break;
	case SYS_write:
	case SYS_writev:
		record(fd, AT_POSITION, bytes, FILE_WRITTEN);
		break;
	case SYS_pread64:
	case SYS_preadv:
	case SYS_preadv2:
		record(fd, offset, bytes, 0);
		break;
	case SYS_pwrite64:
	case SYS_pwritev:
		record(fd, offset, bytes, FILE_WRITTEN);
		break;
	case SYS_pwritev2:
		record(fd, offset != AT_POSITION && arguments[5] & RWF_APPEND ? AT_END : offset,
		       bytes, FILE_WRITTEN);
		break;
	case SYS_sendfile:
		record_through((Int)arguments[1], arguments[2], bytes, 0);
		record(fd, AT_POSITION, bytes, FILE_WRITTEN);
		break;
	case SYS_splice:
	case SYS_copy_file_range:
		record_through(fd, arguments[1], bytes, 0);
		record_through((Int)arguments[2], arguments[3], bytes, FILE_WRITTEN);
		break;
	case SYS_io_setup:
	case SYS_io_uring_setup:
		output_word(WORD_HIDDEN_IO, number);
		break;
	}
}

void files_after_syscall(ThreadId thread, UInt number, const UWord *arguments, UWord result)
{
	take_transfer(number, arguments, (Long)result);
	take_removal(thread, number, arguments, result);
}

void files_init(void)
{
	doomed = VG_(calloc)("pagetrace.doomed", VG_N_THREADS, sizeof(*doomed));
}
