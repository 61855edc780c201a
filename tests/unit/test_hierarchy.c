// SPDX-License-Identifier: MIT
/* Where a memory limit goes, on made-up trees of plain folders and files. */
#include <ftw.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "record/limits/cgroup.h"
#include "unit.h"
#include "util/file.h"

#define V2_MOUNT "30 22 0:26 / cg rw,nosuid shared:4 - cgroup2 cgroup2 rw,nsdelegate\n"

static char folder[PATH_MAX];
static struct hierarchy found;
static struct pt_error error;

static void put(const char *path, const char *text)
{
	char parent[PATH_MAX];
	FILE *file;

	for (const char *slash = strchr(path, '/'); slash; slash = strchr(slash + 1, '/')) {
		snprintf(parent, sizeof(parent), "%.*s", (int)(slash - path), path);
		mkdir(parent, 0700);
	}
	file = fopen(path, "w");
	ck_assert_ptr_nonnull(file);
	fputs(text, file);
	fclose(file);
}

/* A login session, as systemd lays it out. */
static void set_up(void)
{
	snprintf(folder, sizeof(folder), "%s/hierarchy-XXXXXX", scratch_directory());
	ck_assert(mkdtemp(folder) && !chdir(folder));
	put("mountinfo", "22 1 8:1 / / rw - ext4 /dev/sda rw\n" V2_MOUNT);
	put("cgroup", "0::/user.slice/session.scope\n");
	put("cg/cgroup.controllers", "cpu memory pids\n");
	put("cg/cgroup.subtree_control", "memory pids\n");
	put("cg/user.slice/cgroup.controllers", "memory pids\n");
	put("cg/user.slice/cgroup.subtree_control", "pids memory\n");
	put("cg/user.slice/session.scope/cgroup.controllers", "memory pids\n");
	put("cg/user.slice/session.scope/cgroup.subtree_control", "");
	put("cg/user.slice/session.scope/memory.max", "max\n");
	put("cg/user.slice/session.scope/cpu.max", "max 100000\n");
}

static int remove_entry(const char *path, const struct stat *status, int type, struct FTW *walk)
{
	return remove(path);
}

static void tear_down(void)
{
	nftw(folder, remove_entry, 8, FTW_DEPTH | FTW_PHYS);
}

START_TEST(a_session_runs_in_its_slice)
{
	put("cg/user.slice/memory.max", "1048576\n");
	put("cg/user.slice/session.scope/pids.max", "500\n");
	assert_ok(hierarchy_find(&found, ".", &error));
	ck_assert_int_eq(found.place.version, 2);
	ck_assert_str_eq(found.place.own, "cg/user.slice/session.scope");
	ck_assert_str_eq(found.parent, "cg/user.slice");
	ck_assert_uint_eq(found.memory_limit, MIB);
	ck_assert_uint_eq(found.task_limit, 500);
	ck_assert(!found.swap_forbidden);
}
END_TEST

static const char *const limits[][2] = {
	{ "memory.max", "1048576\n" }, { "memory.high", "1048576\n" },
	{ "memory.swap.max", "0\n" },  { "cpu.max", "50000 100000\n" },
	{ "cpuset.cpus", "0-1\n" },    { "io.max", "8:0 rbps=1024\n" },
};

START_TEST(no_limit_is_climbed_past)
{
	char path[PATH_MAX];

	snprintf(path, sizeof(path), "cg/user.slice/session.scope/%s", limits[_i][0]);
	put(path, limits[_i][1]);
	assert_ok(hierarchy_find(&found, ".", &error));
	ck_assert_str_eq(found.parent, found.place.own);
	ck_assert_int_eq(found.swap_forbidden, !strcmp(limits[_i][0], "memory.swap.max"));
}
END_TEST

START_TEST(a_mount_may_show_part_of_the_tree)
{
	put("mountinfo", "29 22 0:26 /user other rw - cgroup2 none rw\n"
			 "30 22 0:26 /user.slice/session.scope box rw - cgroup2 none rw\n");
	put("box/cgroup.controllers", "memory\n");
	assert_ok(hierarchy_find(&found, ".", &error));
	ck_assert_str_eq(found.place.own, "box");
	ck_assert_str_eq(found.parent, "box");
	ck_assert_uint_eq(found.memory_limit, NO_LIMIT);
}
END_TEST

/* systemd's names have backslashes, which mountinfo escapes and the file cgroup does not. */
START_TEST(a_mount_may_have_any_name)
{
	put("mountinfo",
	    "30 22 0:26 /a\\134x2db.scope my\\040box\\134040\r rw - cgroup2 none rw\n");
	put("cgroup", "0::/a\\x2db.scope\n");
	put("my box\\040\r/cgroup.controllers", "memory\n");
	assert_ok(hierarchy_find(&found, ".", &error));
	ck_assert_str_eq(found.place.own, "my box\\040\r");
}
END_TEST

START_TEST(v1_is_taken_where_it_has_the_controller)
{
	put("mountinfo", V2_MOUNT "31 22 0:27 / cpu rw - cgroup cgroup rw,cpu\n"
				  "32 22 0:28 / v1 rw - cgroup cgroup rw,blkio,memory\n");
	put("cgroup", "5:cpu:/other\n4:blkio,memory:/a/b:c\n0::/user.slice\n");
	put("v1/memory.limit_in_bytes", "9223372036854771712\n");
	put("v1/a/memory.limit_in_bytes", "2097152\n");
	put("v1/a/b:c/memory.limit_in_bytes", "4194304\n");
	put("v1/a/b:c/memory.swappiness", "0\n");
	assert_ok(hierarchy_find(&found, ".", &error));
	ck_assert_int_eq(found.place.version, 1);
	ck_assert_str_eq(found.parent, "v1/a/b:c");
	ck_assert_uint_eq(found.memory_limit, 2 * MIB);
	ck_assert(found.swap_forbidden);
}
END_TEST

START_TEST(what_is_missing_is_named)
{
	put("cg/user.slice/cgroup.controllers", "pids\n");
	ck_assert_int_eq(hierarchy_find(&found, ".", &error), -ENOTSUP);
	ck_assert_ptr_nonnull(strstr(error.message, "'cg/user.slice' lacks the memory controller"));
	put("cgroup", "0::/../outside\n");
	ck_assert_int_eq(hierarchy_find(&found, ".", &error), -ENOENT);
}
END_TEST

void add_tests(TCase *tests)
{
	tcase_add_checked_fixture(tests, set_up, tear_down);
	tcase_add_test(tests, a_session_runs_in_its_slice);
	tcase_add_loop_test(tests, no_limit_is_climbed_past, 0, ARRAY_SIZE(limits));
	tcase_add_test(tests, a_mount_may_show_part_of_the_tree);
	tcase_add_test(tests, a_mount_may_have_any_name);
	tcase_add_test(tests, v1_is_taken_where_it_has_the_controller);
	tcase_add_test(tests, what_is_missing_is_named);
}
