// SPDX-License-Identifier: MIT
/*
 * A run's cgroup is PARENT/pagetrace-run-XXXXXX. Its maker holds a lock on it, so one that
 * can be locked was left by a pagetrace that died.
 *
 * Where a v2 parent does not yet hand the memory controller on, that is switched on for the run,
 * and its processes, which would forbid it, wait in PARENT/pagetrace-caller under the same limits
 * as before. That folder is also the note that there is something to undo, for whoever removes the
 * parent's last run. A lock on the parent keeps two pagetraces from changing it at once.
 *
 * Removal must work when memory has run out, so it uses neither opendir() nor fopen().
 */
#include "record/limits/cgroup.h"

#include <dirent.h>
#include <fcntl.h>
#include <fnmatch.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <sys/xattr.h>
#include <unistd.h>

#include "record/process/invoker.h"
#include "util/file.h"
#include "util/xalloc.h"

#define RUN_PREFIX "pagetrace-run-"
#define CALLER_CGROUP "pagetrace-caller"
#define SCANNED_LABEL "\npgscan "
/* Processes fork while they are being moved, and take a moment to exit. */
#define ATTEMPTS 500
#define SWEEP_ATTEMPTS 10
#define NAME_ROOM 32 /* for the name of a cgroup's file */
#define PAUSE_US 10000

struct cgroup {
	struct hierarchy hierarchy;
	char path[PATH_MAX];
	int lock;
	struct undo undo;
};

/* The cgroups below a parent, whose folder is open. */
struct children {
	const char *parent;
	int fd;
	ssize_t at, size;
	_Alignas(struct dirent64) char entries[1024];
};

static const char *const limit_files[] = {
	"memory.max", "memory.high", "memory.swap.max", "memory.swap.high", "memory.zswap.max",
	"cpu.max",    "io.max",	     "cpuset.cpus",	"cpuset.mems",
};

/* Whether a cgroup's list of controllers, such as "cgroup.subtree_control", has memory. */
static bool has_memory_in(const char *cgroup, const char *file)
{
	char list[256];

	if (!read_small_file(list, sizeof(list), "%s/%s", cgroup, file))
		return false;
	list[strcspn(list, "\n")] = '\0';
	return lists_memory(list, ' ');
}

static bool sets_a_limit(const char *cgroup)
{
	char text[32];

	for (size_t i = 0; i < ARRAY_SIZE(limit_files); i++)
		if (read_small_file(text, sizeof(text), "%s/%s", cgroup, limit_files[i]) &&
		    text[0] >= '0' && text[0] <= '9')
			return true;
	return false;
}

/*
 * With cgroup v1 any cgroup can have children, so a limited run goes below the caller's own.
 *
 * With v2 a cgroup that holds processes cannot hand the memory controller on to children. The run
 * therefore goes below the nearest ancestor that already does: under systemd, the caller's slice.
 * But the climb stops at a cgroup that sets a limit, since above it the program would have escaped,
 * and at the top of what is mounted. Only a limit on tasks, which systemd gives to every unit, is
 * copied instead.
 */
static int choose_v2_parent(struct hierarchy *hierarchy, struct pt_error *error)
{
	char *parent = hierarchy->parent;

	while (!has_memory_in(parent, "cgroup.subtree_control") && !sets_a_limit(parent)) {
		uint64_t tasks = cgroup_number(parent, "pids.max");

		if (!cgroup_climb(&hierarchy->place, parent))
			break;
		hierarchy->task_limit = MIN(hierarchy->task_limit, tasks);
	}
	if (!has_memory_in(parent, "cgroup.controllers"))
		return fail(
			error, ENOTSUP,
			"cgroup '%s' lacks the memory controller: enable it in the cgroup above, or boot with cgroup_enable=memory",
			parent);
	return 0;
}

int hierarchy_find(struct hierarchy *hierarchy, const char *process, struct pt_error *error)
{
	struct cgroup_place *place = &hierarchy->place;

	*hierarchy = (struct hierarchy){ .task_limit = NO_LIMIT };
	if (!cgroup_locate(place, process))
		return fail(
			error, ENOENT,
			"no memory cgroups are mounted: try 'mount -t cgroup2 none /sys/fs/cgroup'");
	hierarchy->memory_limit = cgroup_memory_limit(place);
	hierarchy->swappiness = place->version == 1 ? cgroup_number(place->own, "memory.swappiness")
						    : cgroup_number("/proc/sys/vm", "swappiness");
	hierarchy->swap_forbidden =
		!cgroup_least(place, "memory.swap.max") || !hierarchy->swappiness;
	memcpy(hierarchy->parent, place->own, PATH_MAX);
	return place->version == 2 ? choose_v2_parent(hierarchy, error) : 0;
}

static const char *join(char path[PATH_MAX], const char *folder, const char *name)
{
	snprintf(path, PATH_MAX, "%s/%s", folder, name);
	return path;
}

static int open_folder(const char *path)
{
	return open(path, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
}

static bool write_number(uint64_t number, const char *cgroup, const char *file)
{
	char text[24];

	snprintf(text, sizeof(text), "%" PRIu64, number);
	return write_small_file(text, "%s/%s", cgroup, file);
}

/*
 * Anyone who can open a file can lock it, so the lock is on one that only the cgroup's owner may
 * open. Nothing is written to it. Version 2 has the first two, and version 1 the third.
 */
static int open_lock_file(const char *cgroup)
{
	static const char *const files[] = { "cgroup.kill", "memory.reclaim",
					     "memory.force_empty" };
	char path[PATH_MAX];

	for (size_t i = 0; i < ARRAY_SIZE(files); i++) {
		int fd = open(join(path, cgroup, files[i]), O_WRONLY | O_CLOEXEC);

		if (fd >= 0)
			return fd;
	}
	return open_folder(cgroup);
}

/* Returns the descriptor that holds the lock, or -1. */
static int lock_cgroup(const char *cgroup, int attempts)
{
	int fd = open_lock_file(cgroup);

	while (fd >= 0 && flock(fd, LOCK_EX | LOCK_NB)) {
		if (!--attempts) {
			close(fd);
			errno = EBUSY;
			return -1;
		}
		usleep(PAUSE_US);
	}
	return fd;
}

/* The name of the next cgroup, or NULL. Fills in its path. */
static const char *next_child(struct children *children, char path[PATH_MAX])
{
	for (;;) {
		const struct dirent64 *entry;

		if (children->at == children->size) {
			children->at = 0;
			children->size = getdents64(children->fd, children->entries,
						    sizeof(children->entries));
		}
		if (children->size <= 0)
			return NULL;
		entry = (const struct dirent64 *)(children->entries + children->at);
		children->at += entry->d_reclen;
		if (entry->d_type == DT_DIR && entry->d_name[0] != '.' &&
		    strlen(join(path, children->parent, entry->d_name)) < PATH_MAX - NAME_ROOM)
			return entry->d_name;
	}
}

static void move_processes(const char *from, const char *to)
{
	char path[PATH_MAX], text[BUFSIZ];
	AUTO_CLOSE int fd = open(join(path, from, "cgroup.procs"), O_RDONLY | O_CLOEXEC);
	uint64_t pid = 0;

	for (ssize_t size; (size = read(fd, text, sizeof(text))) > 0;) {
		for (ssize_t at = 0; at < size; at++) {
			/* One outside this PID namespace is listed as 0, which means the writer. */
			if (text[at] == '\n' && pid)
				write_number(pid, to, "cgroup.procs");
			pid = text[at] == '\n' ? 0 : 10 * pid + (uint64_t)(text[at] - '0');
		}
	}
}

/* Removes a cgroup with any that were made inside it. False with errno set. */
static bool remove_tree(const char *cgroup, const char *survivors, int attempts)
{
	AUTO_CLOSE int folder = open_folder(cgroup);
	struct children children = { cgroup, folder };
	char path[PATH_MAX];

	while (next_child(&children, path))
		remove_tree(path, survivors, attempts);
	for (int attempt = 1;; attempt++) {
		move_processes(cgroup, survivors);
		if (!rmdir(cgroup) || errno == ENOENT)
			return true;
		if (errno != EBUSY || attempt == attempts)
			return false;
		usleep(PAUSE_US);
	}
}

/* Where the survivors of a run below parent go, so that they stay under its limits. */
static const char *find_survivors_cgroup(char path[PATH_MAX], const char *parent, const char *own)
{
	if (!access(join(path, parent, CALLER_CGROUP), F_OK) && !strcmp(own, parent))
		return path;
	if (path_is_within(own, parent))
		return own;
	return access(path, F_OK) ? parent : path;
}

static bool is_run(const char *name)
{
	return !fnmatch(RUN_PREFIX "??????", name, 0);
}

static bool belongs_to(const char *path, uid_t user)
{
	struct stat status;

	return !stat(path, &status) && status.st_uid == user;
}

static bool is_mine(const char *path)
{
	return belongs_to(path, geteuid());
}

static int enable_memory(const char *parent, struct pt_error *error)
{
	char caller[PATH_MAX];

	if (has_memory_in(parent, "cgroup.subtree_control"))
		return 0;
	if (mkdir(join(caller, parent, CALLER_CGROUP), 0755) && errno != EEXIST)
		return fail_errno(error, "cannot make cgroup '%s'", caller);
	for (int attempt = 1; !write_small_file("+memory", "%s/cgroup.subtree_control", parent);
	     attempt++) {
		if (errno != EBUSY || attempt == ATTEMPTS)
			return fail_errno(error, "cannot enable the memory controller in '%s'",
					  parent);
		move_processes(parent, caller);
		usleep(PAUSE_US);
	}
	return 0;
}

/* Undoes enable_memory() once no run is left. False with errno set. */
static bool restore_parent(const char *parent)
{
	AUTO_CLOSE int folder = open_folder(parent);
	struct children children = { parent, folder };
	char caller[PATH_MAX], path[PATH_MAX];

	if (!is_mine(join(caller, parent, CALLER_CGROUP)))
		return true;
	for (const char *name; (name = next_child(&children, path));)
		if (is_run(name) && is_mine(path))
			return true;
	return folder >= 0 && write_small_file("-memory", "%s/cgroup.subtree_control", parent) &&
	       remove_tree(caller, parent, ATTEMPTS);
}

static bool set_limits(const struct cgroup *cgroup, uint64_t bytes)
{
	const struct hierarchy *hierarchy = &cgroup->hierarchy;

	if (hierarchy->place.version == 2)
		return write_number(bytes, cgroup->path, "memory.max") &&
		       (hierarchy->task_limit == NO_LIMIT ||
			write_number(hierarchy->task_limit, cgroup->path, "pids.max"));
	/* If the parent has its out-of-memory killer off, a run that is too tight would hang. */
	write_number(0, cgroup->path, "memory.oom_control");
	return write_number(bytes, cgroup->path, "memory.limit_in_bytes");
}

bool cgroup_forbid_swap(const struct cgroup *cgroup)
{
	if (cgroup->hierarchy.place.version == 2)
		return write_number(0, cgroup->path, "memory.swap.max");
	/* This holds even when the machine is short, but not every kernel has the file. */
	write_number(cgroup_number(cgroup->path, "memory.limit_in_bytes"), cgroup->path,
		     "memory.memsw.limit_in_bytes");
	return write_number(0, cgroup->path, "memory.swappiness");
}

bool cgroup_bypass_zswap(const struct cgroup *cgroup)
{
	return write_number(0, cgroup->path, "memory.zswap.max");
}

static int build(struct cgroup *cgroup, uint64_t limit_bytes, struct pt_error *error)
{
	const char *parent = cgroup->hierarchy.parent;
	int status = cgroup->hierarchy.place.version == 2 ? enable_memory(parent, error) : 0;

	if (status < 0)
		return status;
	join(cgroup->path, parent, RUN_PREFIX "XXXXXX");
	if (!mkdtemp(cgroup->path)) {
		cgroup->path[0] = '\0';
		return fail_errno(error, "cannot make a cgroup in '%s'", parent);
	}
	cgroup->lock = lock_cgroup(cgroup->path, 1);
	/* The program may not be root, and may want to read its limit. */
	if (cgroup->lock < 0 || chmod(cgroup->path, 0755) || !set_limits(cgroup, limit_bytes))
		return fail_errno(error, "cannot set up cgroup '%s'", cgroup->path);
	return 0;
}

int cgroup_check(struct hierarchy *hierarchy, struct pt_error *error)
{
	int status = hierarchy_find(hierarchy, "/proc/self", error);

	if (status < 0 || !eaccess(hierarchy->parent, W_OK))
		return status;
	if (errno == EROFS)
		return fail(error, EROFS,
			    "cgroup '%s' is read-only: in a container, start it with --privileged",
			    hierarchy->parent);
	return fail(error, EACCES, "cannot make a cgroup in '%s': run with sudo",
		    hierarchy->parent);
}

/* Without the parent's lock, the parent is left for the next sweep to put back. */
static int dismantle(const struct cgroup *cgroup, struct pt_error *error)
{
	const char *parent = cgroup->hierarchy.parent;
	AUTO_CLOSE int lock = lock_cgroup(parent, ATTEMPTS);
	char path[PATH_MAX];
	const char *survivors = find_survivors_cgroup(path, parent, cgroup->hierarchy.place.own);

	if (cgroup->path[0] && !remove_tree(cgroup->path, survivors, ATTEMPTS))
		return fail_errno(error, "cannot remove cgroup '%s'", cgroup->path);
	if (lock >= 0 && !restore_parent(parent))
		return fail_errno(error, "cannot put cgroup '%s' back as it was", parent);
	return 0;
}

static void undo_cgroup(void *cgroup)
{
	struct pt_error ignored;

	dismantle(cgroup, &ignored);
}

int cgroup_remove(struct cgroup *cgroup, struct pt_error *error)
{
	int status;

	if (!cgroup)
		return 0;
	undo_forget(&cgroup->undo);
	status = dismantle(cgroup, error);
	close_variable(&cgroup->lock);
	free(cgroup);
	return status;
}

int cgroup_new(struct cgroup **result, uint64_t limit_bytes, struct pt_error *error)
{
	struct hierarchy hierarchy;
	struct pt_error ignored;
	struct cgroup *cgroup;
	int lock, status = cgroup_check(&hierarchy, error);

	if (status < 0)
		return status;
	lock = lock_cgroup(hierarchy.parent, ATTEMPTS);
	if (lock < 0)
		return fail_errno(error, "cannot lock cgroup '%s'", hierarchy.parent);
	cgroup = xmalloc(sizeof(*cgroup));
	*cgroup = (struct cgroup){ .hierarchy = hierarchy, .lock = -1 };
	status = build(cgroup, limit_bytes, error);
	close(lock);
	undo_remember(&cgroup->undo, undo_cgroup, cgroup);
	if (status < 0)
		cgroup_remove(cgroup, &ignored);
	else
		*result = cgroup;
	return status;
}

int cgroup_add(pid_t pid, void *context, struct pt_error *error)
{
	const struct cgroup *cgroup = context;

	if (!write_number((uint64_t)pid, cgroup->path, "cgroup.procs"))
		return fail_errno(error, "cannot move the command into cgroup '%s'", cgroup->path);
	return 0;
}

bool cgroup_ran_out(const struct cgroup *cgroup)
{
	const char *file =
		cgroup->hierarchy.place.version == 2 ? "memory.events" : "memory.oom_control";
	char text[512];

	return read_small_file(text, sizeof(text), "%s/%s", cgroup->path, file) &&
	       strstr(text, "\noom_kill ") && !strstr(text, "\noom_kill 0");
}

/* It counts its kills in attributes of the cgroup; the second is the older one. */
bool cgroup_killed_by_oomd(const struct cgroup *cgroup)
{
	return getxattr(cgroup->path, "user.oomd_ooms", NULL, 0) > 0 ||
	       getxattr(cgroup->path, "user.oomd_kill", NULL, 0) > 0;
}

uint64_t cgroup_pages_scanned(const struct cgroup *cgroup)
{
	char text[8192];

	read_small_file(text, sizeof(text), "%s/memory.stat", cgroup->path);
	return labelled_number(text, SCANNED_LABEL);
}

static bool remove_if_abandoned(const char *parent, const char *run, const char *own)
{
	AUTO_CLOSE int lock = path_is_within(own, run) ? -1 : lock_cgroup(run, 1);
	char path[PATH_MAX];

	return lock >= 0 &&
	       remove_tree(run, find_survivors_cgroup(path, parent, own), SWEEP_ATTEMPTS);
}

/* Another user's tree can be of any size. What was left there goes when that user next records. */
static bool may_sweep(const char *cgroup, const char *own)
{
	const struct invoker *invoker = invoker_get();

	return is_mine(cgroup) || belongs_to(cgroup, 0) || path_is_within(own, cgroup) ||
	       (invoker && belongs_to(cgroup, invoker->uid));
}

/* The dead pagetrace may have run in another session. No lock is waited for. */
static unsigned int sweep_below(const char *parent, const char *own)
{
	AUTO_CLOSE int folder = open_folder(parent), lock = -1;
	struct children children = { parent, folder };
	unsigned int removed = 0;
	char path[PATH_MAX];

	for (const char *name; (name = next_child(&children, path));) {
		bool ours = (is_run(name) || !strcmp(name, CALLER_CGROUP)) && is_mine(path);

		if (ours && lock < 0)
			lock = lock_cgroup(parent, 1);
		if (ours && lock >= 0 && is_run(name) && remove_if_abandoned(parent, path, own))
			removed++;
		else if (may_sweep(path, own))
			removed += sweep_below(path, own);
	}
	if (lock >= 0)
		restore_parent(parent);
	return removed;
}

unsigned int cgroup_sweep(void)
{
	struct hierarchy hierarchy;
	struct pt_error ignored;

	if (cgroup_check(&hierarchy, &ignored) < 0)
		return 0;
	return sweep_below(hierarchy.place.top, hierarchy.place.own);
}
