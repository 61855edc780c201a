// SPDX-License-Identifier: MIT
#include "lab/guard.h"

#include <pthread.h>
#include <signal.h>
#include <stdatomic.h>
#include <string.h>
#include <unistd.h>

#include "lab/hooks.h"
#include "record/process/quote.h"
#include "util/file.h"
#include "util/text.h"
#include "util/xalloc.h"

#define PATIENCE_SECONDS 5
#define SIGNAL_STACK_SIZE (128 * KIB)

/* For the signal handler. They are not on the heap, which a stray write may have ruined. */
struct guarded_plugin {
	char name[512], command[1024];
	atomic_bool warned;
};

/* A thread that calls hooks. When it ends, another may take its record. */
struct hook_caller {
	struct hook_call call;
	atomic_bool taken;
	uint64_t calls_seen; /* by the watchdog, so many seconds ago */
	unsigned int seconds;
	struct hook_caller *next;
	char signal_stack[SIGNAL_STACK_SIZE]; /* endless recursion leaves no room on its own */
};

static const struct {
	int number;
	const char *deed;
} crashes[] = {
	{ SIGSEGV, "crashed (segmentation fault)" },
	{ SIGBUS, "crashed (bus error)" },
	{ SIGFPE, "crashed (arithmetic error)" },
	{ SIGILL, "crashed (illegal instruction)" },
	{ SIGTRAP, "crashed (trap)" },
	{ SIGABRT, "crashed (aborted)" },
};

static struct guarded_plugin plugins[MAX_WATCHED];
static size_t plugin_count;
static struct hook_caller *_Atomic callers;
static __thread struct hook_caller *this_caller;
static pthread_key_t caller_key;
static void (*tidy_up)(void *unused);

/* Writes one line from parts that end with NULL. */
static void complain(const char *const *parts)
{
	char line[4096];
	size_t length = 0;

	if (isatty(STDERR_FILENO))
		write_all(STDERR_FILENO, "\r\033[K", 4);
	for (; *parts; parts++) {
		size_t more = MIN(strlen(*parts), sizeof(line) - 1 - length);

		memcpy(line + length, *parts, more);
		length += more;
	}
	line[length++] = '\n';
	write_all(STDERR_FILENO, line, length);
}

/* Several threads may fail at once. The first speaks, and the others wait for the end. */
static void take_last_word(void)
{
	static atomic_flag taken = ATOMIC_FLAG_INIT;

	while (atomic_flag_test_and_set(&taken))
		pause();
	if (tidy_up)
		tidy_up(NULL);
}

static void end_if_in_hook(const char *deed)
{
	const char *hook = this_caller ? hook_name(this_caller->call.hook) : NULL;
	const struct guarded_plugin *plugin;

	if (!hook)
		return;
	plugin = &plugins[this_caller->call.policy % MAX_WATCHED];
	take_last_word();
	complain((const char *[]){ "pagetrace: plug-in '", plugin->name, "' ", deed, " in ", hook,
				   "(); to find the cause, run: ", plugin->command, NULL });
	_exit(EXIT_FAILURE);
}

static void on_crash(int number)
{
	for (size_t i = 0; i < ARRAY_SIZE(crashes); i++)
		if (crashes[i].number == number)
			end_if_in_hook(crashes[i].deed);
	take_last_word();
	for (size_t i = 0; i < plugin_count; i++)
		complain((const char *[]){
			"pagetrace: crashed while plug-in '", plugins[i].name,
			"' was loaded; it may have written outside its arrays, so run: ",
			plugins[i].command, NULL });
	signal(number, SIG_DFL);
	raise(number);
}

static void on_early_exit(void)
{
	end_if_in_hook("called exit()");
}

static void release_caller(void *record)
{
	struct hook_caller *caller = record;
	stack_t stack;

	if (!sigaltstack(NULL, &stack) && stack.ss_sp == caller->signal_stack)
		sigaltstack(&(stack_t){ .ss_flags = SS_DISABLE }, NULL);
	caller->taken = false;
}

static struct hook_call *adopt_thread(void)
{
	struct hook_caller *caller = callers;
	stack_t stack;

	while (caller && atomic_exchange(&caller->taken, true))
		caller = caller->next;
	if (!caller) {
		caller = xcalloc(1, sizeof(*caller));
		caller->taken = true;
		caller->next = callers;
		while (!atomic_compare_exchange_weak(&callers, &caller->next, caller))
			continue;
	}
	/* A sanitizer has its own. */
	if (!sigaltstack(NULL, &stack) && stack.ss_flags & SS_DISABLE)
		sigaltstack(
			&(stack_t){ .ss_sp = caller->signal_stack, .ss_size = SIGNAL_STACK_SIZE },
			NULL);
	pthread_setspecific(caller_key, caller);
	this_caller = caller;
	return &caller->call;
}

static void look_at_caller(struct hook_caller *caller)
{
	uint64_t calls = caller->call.count;
	const char *hook = hook_name(caller->call.hook);
	struct guarded_plugin *plugin = &plugins[caller->call.policy % MAX_WATCHED];
	char seconds[16];

	caller->seconds = hook && calls == caller->calls_seen ? caller->seconds + 1 : 0;
	caller->calls_seen = calls;
	if (caller->seconds != PATIENCE_SECONDS || atomic_exchange(&plugin->warned, true))
		return;
	snprintf(seconds, sizeof(seconds), "%u", caller->seconds);
	complain((const char *[]){
		"pagetrace: plug-in '", plugin->name, "' has been in one call of ", hook, "() for ",
		seconds, " seconds; if it hangs, press Ctrl-C and run: ", plugin->command, NULL });
}

/* It counts its own naps, so the time that the program spends stopped by Ctrl-Z is left out. */
static void *watchdog(void *unused)
{
	while (!sleep(1))
		for (struct hook_caller *caller = callers; caller; caller = caller->next)
			look_at_caller(caller);
	return NULL;
}

static void start_guard(void)
{
	struct sigaction action = { .sa_handler = on_crash, .sa_flags = SA_ONSTACK };
	sigset_t all, before;
	pthread_t thread;

	pthread_key_create(&caller_key, release_caller);
	hooks_on_new_thread(adopt_thread);
	atexit(on_early_exit);
	for (size_t i = 0; i < ARRAY_SIZE(crashes); i++)
		sigaction(crashes[i].number, &action, NULL);
	sigfillset(&all);
	pthread_sigmask(SIG_SETMASK, &all, &before);
	if (!pthread_create(&thread, NULL, watchdog, NULL))
		pthread_detach(thread);
	pthread_sigmask(SIG_SETMASK, &before, NULL);
}

void guard_plugin(struct pt_spec *spec)
{
	AUTO_FREE char *name = xcheck(text_printable(spec->text));
	AUTO_FREE char *quoted = xcheck(quote_words((char *[]){ spec->text }, 1));
	struct guarded_plugin *plugin = &plugins[plugin_count];

	if (plugin_count == MAX_WATCHED)
		return;
	text_append(plugin->name, sizeof(plugin->name), "%s", name);
	text_append(plugin->command, sizeof(plugin->command), "pagetrace check %s", quoted);
	spec->policy = hooks_watch(spec->policy, (uint32_t)plugin_count);
	if (!plugin_count++)
		start_guard();
}

void guard_on_failure(void (*tidy)(void *unused))
{
	tidy_up = tidy;
}
