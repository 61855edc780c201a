// SPDX-License-Identifier: MIT
/*
 * The compiler works in a private folder that holds the header. The library is then moved into
 * memory, so that it loads even where /tmp is mounted noexec, and the folder is removed before any
 * of the plug-in's code can run, or crash.
 */
#include "lab/plugin.h"

#include <dlfcn.h>
#include <fcntl.h>
#include <ftw.h>
#include <link.h>
#include <signal.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/sendfile.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#include "lab/guard.h"
#include "replay/spec.h"
#include "util/error.h"
#include "util/file.h"
#include "util/xalloc.h"

#define POLICY_SYMBOL "pagetrace_policy"
#define KNOWN_FLAGS (PT_NEEDS_FUTURE | PT_NEEDS_REGIONS | PT_VARIABLE_SIZE | PT_TEACHING)
#define COMPILER_SECONDS 60
#define COMPILER_BYTES (4 * GIB)
#define SHELL_CANNOT_RUN 126
#define SHELL_NOT_FOUND 127

#define EMBED(name, path)                                                                  \
	__asm__(".pushsection .rodata\n.global " #name "\n.hidden " #name "\n" #name ":\n" \
		".incbin \"" path "\"\n.byte 0\n.popsection")

EMBED(policy_header, "include/pagetrace/policy.h");
EMBED(policy_template, "user/lab/template/policy.c");

/* Through the shell, because $CC may hold arguments. $1 is the folder and $2 the source. */
static const char script[] = "TMPDIR=$1 exec ${CC:-cc} -std=gnu11 -O2 -g -Wall -ffp-contract=off "
			     "-fPIC -shared -I\"$1\" -o \"$1/policy.so\" \"$2\" -lm";

static int write_header(const char *folder, struct pt_error *error)
{
	AUTO_FREE char *parent = xasprintf("%s/pagetrace", folder);
	AUTO_FREE char *path = xasprintf("%s/policy.h", parent);
	AUTO_CLOSE int fd = -1;

	if (mkdir(parent, S_IRWXU))
		return fail_errno(error, "cannot create '%s'", parent);
	fd = open(path, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, S_IRUSR);
	if (fd < 0 || !write_all(fd, policy_header, strlen(policy_header)))
		return fail_errno(error, "cannot write '%s'", path);
	return 0;
}

static int run_compiler(const char *folder, const char *source, int messages_fd,
			const sigset_t *mask, struct pt_error *error)
{
	const char *compiler = getenv("CC");
	pid_t child = fork();
	int ending;

	if (!child) {
		sigprocmask(SIG_SETMASK, mask, NULL);
		/* Standard input may be the trace, and standard output is for results. */
		dup2(open("/dev/null", O_RDONLY | O_CLOEXEC), STDIN_FILENO);
		dup2(messages_fd, STDOUT_FILENO);
		dup2(messages_fd, STDERR_FILENO);
		setrlimit(RLIMIT_CPU, &(struct rlimit){ COMPILER_SECONDS, COMPILER_SECONDS });
		setrlimit(RLIMIT_AS, &(struct rlimit){ COMPILER_BYTES, COMPILER_BYTES });
		execl("/bin/sh", "sh", "-c", script, "sh", folder, source, NULL);
		_exit(SHELL_NOT_FOUND);
	}
	if (child < 0 || waitpid(child, &ending, 0) < 0)
		return fail_errno(error, "cannot run the compiler");
	if (WEXITSTATUS(ending) == SHELL_NOT_FOUND || WEXITSTATUS(ending) == SHELL_CANNOT_RUN)
		return fail(
			error, ENOENT,
			"cannot run '%s' to compile '%s'; install a C compiler, or name one in CC",
			compiler && *compiler ? compiler : "cc", source);
	return ending ? fail(error, ENOEXEC, "plug-in '%s' does not compile", source) : 0;
}

static int move_to_memory(const char *folder, struct pt_error *error)
{
	AUTO_FREE char *path = xasprintf("%s/policy.so", folder);
	AUTO_CLOSE int library = open(path, O_RDONLY | O_CLOEXEC);
	ssize_t sent = -1;
	int copy;

	if (library < 0)
		return fail_errno(error, "the compiler made no library");
	copy = memfd_create("policy.so", MFD_CLOEXEC);
	while (copy >= 0 && (sent = sendfile(copy, library, NULL, GIB)) > 0)
		continue;
	if (sent == 0)
		return copy;
	close_variable(&copy);
	return fail_errno(error, "cannot keep the compiled plug-in");
}

static int remove_entry(const char *path, const struct stat *file, int type, struct FTW *place)
{
	remove(path);
	return 0;
}

/* Returns the descriptor of a shared library that has no name. */
static int compile(const char *source, int messages_fd, struct pt_error *error)
{
	AUTO_FREE char *folder = xasprintf("%s/pagetrace.XXXXXX", scratch_directory());
	sigset_t fatal, before;
	int status;

	/* Ctrl-C stops the compiler at once, and this process when the folder is gone. */
	sigemptyset(&fatal);
	sigaddset(&fatal, SIGINT);
	sigaddset(&fatal, SIGTERM);
	sigaddset(&fatal, SIGHUP);
	sigprocmask(SIG_BLOCK, &fatal, &before);
	if (mkdtemp(folder)) {
		status = write_header(folder, error);
		if (!status)
			status = run_compiler(folder, source, messages_fd, &before, error);
		if (!status)
			status = move_to_memory(folder, error);
		nftw(folder, remove_entry, 4, FTW_DEPTH | FTW_PHYS);
	} else {
		status = fail_errno(error, "cannot create a temporary folder in '%s' (see TMPDIR)",
				    scratch_directory());
	}
	sigprocmask(SIG_SETMASK, &before, NULL);
	return status;
}

/* A folder's name may hold a colon, so the settings start at the first one after the last slash. */
static size_t path_length(const char *text)
{
	return (size_t)(strchrnul(basename(text), ':') - text);
}

static bool path_ends_with(const char *text, const char *ending)
{
	size_t length = path_length(text), wanted = strlen(ending);

	return length > wanted && !strncmp(text + length - wanted, ending, wanted);
}

bool plugin_is_path(const char *text)
{
	return strchr(text, '/') || path_ends_with(text, ".c") || path_ends_with(text, ".so");
}

int plugin_build(struct plugin *plugin, const char *text, int messages_fd, struct pt_error *error)
{
	struct stat file;
	int fd;

	*plugin = (struct plugin){ .text = text };
	if (!strchr(text, '/'))
		return fail_usage(
			error, "a plug-in is loaded only when named by a path: write './%s'", text);
	/* The compiler would take a leading - or @ for an option. */
	text_append(plugin->file, sizeof(plugin->file), "%s%.*s", strchr("-@", *text) ? "./" : "",
		    (int)path_length(text), text);
	if (stat(plugin->file, &file) || access(plugin->file, R_OK))
		return fail_errno(error, "cannot read plug-in '%s'", plugin->file);
	if (!S_ISREG(file.st_mode))
		return fail(error, EINVAL, "plug-in '%s' is not a file", plugin->file);
	if (!path_ends_with(text, ".c")) {
		memcpy(plugin->library, plugin->file, sizeof(plugin->library));
		return 0;
	}
	fd = compile(plugin->file, messages_fd, error);
	if (fd < 0)
		return fd;
	/* Never closed: dlopen() would take the next plug-in with this number for this one. */
	snprintf(plugin->library, sizeof(plugin->library), "/proc/self/fd/%d", fd);
	return 0;
}

static bool has_tick_option(const struct pt_policy *policy)
{
	for (size_t i = 0; i < PT_MAX_OPTIONS && policy->options[i].key; i++)
		if (policy->options[i].type == PT_OPTION_TICK && policy->options[i].fallback)
			return true;
	return false;
}

static bool is_whole(const struct pt_policy *policy)
{
	ElfW(Sym) *symbol = NULL;
	Dl_info place;

	return dladdr1(policy, &place, (void **)&symbol, RTLD_DL_SYMENT) && symbol &&
	       symbol->st_size >= policy_size(policy->version);
}

static int validate(const struct pt_policy *policy, struct pt_error *error)
{
	if (!policy)
		return fail(error, EINVAL,
			    "it defines no policy; its source must end with PT_POLICY(name) = "
			    "{ ... }, as 'pagetrace check --template' shows");
	if (!policy->version)
		return fail(error, EINVAL, "its PT_POLICY lacks .version = PT_POLICY_VERSION");
	if (policy->version > PT_POLICY_VERSION)
		return fail(error, EINVAL,
			    "it is for version %" PRIu32 " of the policy interface, and this "
			    "pagetrace has version %d; build it again, or use a newer pagetrace",
			    policy->version, PT_POLICY_VERSION);
	if (!is_whole(policy) || policy->flags & ~(uint32_t)KNOWN_FLAGS)
		return fail(error, EINVAL, "its table does not match pagetrace/policy.h");
	if (!policy->name || !*policy->name)
		return fail(error, EINVAL, "its PT_POLICY lacks a .name");
	if (policy->flags & PT_VARIABLE_SIZE ? !policy->expire : !policy->victim)
		return fail(error, EINVAL, "its PT_POLICY lacks the %s hook",
			    policy->flags & PT_VARIABLE_SIZE ? ".expire" : ".victim");
	if (policy->tick && !has_tick_option(policy))
		return fail(error, EINVAL,
			    "its .tick hook needs an option of type PT_OPTION_TICK with a default");
	if (policy->init && !policy->state_size)
		return fail(error, EINVAL, "its PT_POLICY has an .init hook but no .state_size");
	return 0;
}

/* dlerror() starts with the library's name, which means nothing to the user of a compiled one. */
static const char *loader_complaint(const char *library)
{
	const char *complaint = dlerror();
	size_t length = strlen(library);

	if (!complaint)
		return "unknown cause";
	if (!strncmp(complaint, library, length) && !strncmp(complaint + length, ": ", 2))
		return complaint + length + 2;
	return complaint;
}

int plugin_open(const struct plugin *plugin, struct pt_spec *spec, struct pt_error *error)
{
	void *library = dlopen(plugin->library, RTLD_NOW | RTLD_LOCAL | RTLD_NODELETE);
	const struct pt_policy *policy;
	int status;

	if (!library)
		return fail(error, EINVAL, "cannot load plug-in '%s': %s", plugin->file,
			    loader_complaint(plugin->library));
	policy = dlsym(library, POLICY_SYMBOL);
	dlclose(library);
	status = validate(policy, error);
	if (status) {
		error_prefix(error, "cannot load plug-in '%s'", plugin->file);
		return status;
	}
	status = pt_spec_bind(spec, policy, basename(plugin->text), error);
	if (!status && strlen(plugin->text) < sizeof(spec->text))
		snprintf(spec->text, sizeof(spec->text), "%s", plugin->text);
	return status;
}

int plugin_load(struct pt_spec *spec, const char *text, struct pt_error *error)
{
	struct plugin plugin;
	int status = plugin_build(&plugin, text, STDERR_FILENO, error);

	if (status)
		return status;
	status = plugin_open(&plugin, spec, error);
	if (!status)
		guard_plugin(spec);
	return status;
}
