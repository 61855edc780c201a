// SPDX-License-Identifier: MIT
#include "record/symbols/ownership.h"

#include <fcntl.h>
#include <string.h>

#include "record/process/invoker.h"
#include "util/text.h"
#include "util/xalloc.h"

/* Compilers are installed anywhere, so these count in any part of a path. */
static const char *const source_folders[] = {
	/* C and C++ */
	"/usr/include/", "/usr/local/include/", "/include/c++/", "/lib/gcc/", "/lib/clang/",
	"/lib64/clang/", "-linux-gnu/include/", "/libgcc/", "/libstdc++-v3/", "/glibc-2.",
	"/musl-1.", "crt/crt1.c", "/sysdeps/",
	/* Rust */
	"/lib/rustlib/", "cargo/registry/", "cargo/git/checkouts/",
	/* Go */
	"/go/pkg/mod/", "/golang/src/"
};

/* Whether the path leads through such a folder of a conda environment. */
static bool is_in_conda(const char *path, const char *folder)
{
	const char *found = strstr(path, folder);
	AUTO_FREE char *mark = NULL;
	AUTO_CLOSE int fd = -1;
	struct stat file;

	if (!found)
		return false;
	mark = xasprintf("%.*s/conda-meta/history", (int)(found - path), path);
	fd = invoker_open(mark, 0, O_PATH, &file);
	return fd >= 0;
}

enum code_owner library_owner(const char *path)
{
	const char *name = basename(path);

	if (STARTS_WITH(name, "libc.so", "libc-2.", "libpthread.so", "libpthread-2.", "ld-musl-"))
		return CODE_LIBC;
	if (STARTS_WITH(name, "ld-linux", "ld-2.", "ld.so"))
		return CODE_LOADER;
	if (STARTS_WITH(path, "/usr/lib", "/lib/", "/lib64/") ||
	    STARTS_WITH(name, "libstdc++.so", "libgcc_s.so", "vgpreload_") ||
	    strstr(path, "/site-packages/") || strstr(path, "/dist-packages/") ||
	    is_in_conda(path, "/lib/"))
		return CODE_LIBRARY;
	return CODE_OWN;
}

bool is_system_source(const char *path)
{
	if (STARTS_WITH(path, "/usr/lib/", "/rustc/", "/rust/deps/", "/usr/src/rustc-",
			"/usr/local/go/", "/usr/share/go-"))
		return true;
	for (size_t i = 0; i < ARRAY_SIZE(source_folders); i++)
		if (strstr(path, source_folders[i]))
			return true;
	return is_in_conda(path, "/include/");
}

bool is_system_function(const char *symbol, const char *name)
{
	/* These are fair names for a namespace in C++. Rust's older symbols end in a hash. */
	if (STARTS_WITH(name, "core::", "alloc::", "hashbrown::"))
		return STARTS_WITH(symbol, "_R") || strstr(symbol, "17h");
	return STARTS_WITH(name, "std::", "operator new", "operator delete", "runtime.", "__",
			   "_start", "_dl_", "_int_", "_IO_", "_Unwind_");
}
