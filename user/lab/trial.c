// SPDX-License-Identifier: MIT
/*
 * The parent looks at the child every few milliseconds. The time that counts is what the child
 * spends running or asleep, but not waiting for a processor, so that a busy machine cannot make it
 * look slow. The memory that counts is what is resident. A limit on the address space only backs
 * that up, since it turns greed into a crash on a null pointer, and sanitizers get round it.
 */
#include "lab/trial.h"

#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include "lab/hooks.h"
#include "util/clock.h"
#include "util/error.h"
#include "util/file.h"
#include "util/xalloc.h"

#define OUTPUT_BYTES (64 * KIB)
#define WATCH_INTERVAL (10 * NS_PER_MS)
#define ADDRESS_SPACE_GRACE GIB
/* The hooks that fill step tables are tried on examples up to this long. */
#define SHOWN_EVENTS 1000

/* What the child leaves behind. A stray pointer may have hit it, so the parent trusts no index. */
struct trial_notes {
	struct hook_call call;
	volatile size_t done;
	volatile bool started;
	bool starved;	      /* it crashed after an allocation had failed */
	enum verdict verdict; /* VERDICT_EXIT until the work is over */
	struct pt_error complaint;
	struct decision decisions[];
};

struct child_task {
	const struct candidate *candidate;
	const struct example *example;
	bool in_company;
	struct trial_table *table; /* shared; if not NULL, it is filled in place of the decisions */
	struct trial_notes *notes; /* shared */
};

struct footprint {
	uint64_t mapped, resident;
};

static struct trial_notes *own_notes; /* in a child, for its signal handler */

static size_t notes_size(const struct example *example)
{
	return sizeof(struct trial_notes) + example->sequence.count * sizeof(struct decision);
}

/* Zeroed memory in which a child can leave results. */
static void *shared_new(size_t size)
{
	// cppcheck-suppress invalidFunctionArg ; -1 is what an anonymous mapping takes
	void *memory = mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);

	if (memory == MAP_FAILED)
		out_of_memory();
	return memory;
}

static void task_free(struct child_task *task)
{
	if (task->notes)
		munmap(task->notes, notes_size(task->example));
	if (task->table)
		munmap(task->table, sizeof(*task->table));
}

static int decide(struct pt_simulator *simulator, const struct sequence *sequence, size_t at,
		  struct decision *decision, struct pt_error *error)
{
	struct pt_step step;
	struct pt_view view;
	int status = pt_simulator_step(simulator, sequence->events[at], sequence->next[at], &step,
				       error);

	if (status)
		return status;
	if (sequence->count <= SHOWN_EVENTS)
		pt_simulator_view(simulator, step.frame, &view);
	/* Where several pages go at once, their order is nobody's business. */
	*decision = (struct decision){ step.evictions == 1 ? step.victim : PT_NONE, step.evictions,
				       step.writebacks, step.fault };
	return 0;
}

/* The companion has a frame more, so that its state is never the same. */
static enum verdict replay(const struct child_task *task, const struct pt_spec *spec)
{
	const struct sequence *sequence = &task->example->sequence;
	uint32_t frames = task->example->frames;
	struct trial_notes *notes = task->notes;
	struct pt_simulator *simulator, *companion = NULL;
	struct pt_error *error = &notes->complaint;
	uint64_t seed = task->candidate->seed;

	if (sequence_simulator(sequence, spec, frames, seed, &simulator, error) ||
	    (task->in_company &&
	     sequence_simulator(sequence, spec, frames + 1, seed, &companion, error)))
		return VERDICT_INVALID;
	notes->started = true;
	for (size_t i = 0; i < sequence->count; i++) {
		struct decision *decision = &notes->decisions[i];

		if ((companion && decide(companion, sequence, i, decision, error)) ||
		    decide(simulator, sequence, i, decision, error))
			return VERDICT_ILLEGAL_VICTIM;
		notes->done = i + 1;
	}
	pt_simulator_free(simulator);
	pt_simulator_free(companion);
	return VERDICT_PASS;
}

static void tabulate(const struct child_task *task, const struct pt_spec *spec)
{
	const struct example *example = task->example;
	struct trial_table *table = task->table;
	struct steps steps;

	if (steps_replay(&steps, &example->sequence, spec, example->frames, task->candidate->seed,
			 0, &task->notes->complaint) ||
	    steps.count > MAX_TABLE_STEPS || steps.rows > MAX_TABLE_ROWS)
		return;
	memcpy(table->step_room, steps.steps, steps.count * sizeof(*steps.steps));
	memcpy(table->cell_room, steps.cells, steps.count * steps.rows * sizeof(*steps.cells));
	snprintf(table->legend, sizeof(table->legend), "%s", spec->policy->legend ?: "");
	table->likeness.flags = spec->policy->flags;
	table->steps = steps;
}

/* A replay allocates nothing by xalloc.h, whose exit would be taken for the policy's. */
static enum verdict work_in_child(const struct child_task *task)
{
	const struct plugin *plugin = &task->candidate->plugin;
	struct pt_spec spec = task->candidate->spec;

	if (plugin->text && plugin_open(plugin, &spec, &task->notes->complaint))
		return VERDICT_INVALID;
	hooks_note_in(&task->notes->call);
	spec.policy = hooks_watch(spec.policy, 0);
	if (!task->table)
		return replay(task, &spec);
	tabulate(task, &spec);
	return VERDICT_PASS;
}

static struct footprint footprint_of(pid_t pid)
{
	uint64_t page_size = (uint64_t)getpagesize(), mapped;
	char text[128], *rest;

	read_small_file(text, sizeof(text), "/proc/%d/statm", pid);
	mapped = strtoull(text, &rest, 10);
	return (struct footprint){ mapped * page_size, strtoull(rest, NULL, 10) * page_size };
}

/* The handler is reset on entry, so the signal ends the child as soon as this returns. */
static void note_crash(int number)
{
	own_notes->starved = errno == ENOMEM;
	raise(number);
}

/* Keeps exit() from running the handlers that the parent registered. */
static void exit_at_once(int status, void *context)
{
	fflush(stdout);
	_exit(status);
}

static void set_limit(int resource, uint64_t value)
{
	setrlimit(resource, &(struct rlimit){ value, value });
}

static void confine(uint64_t memory, struct footprint start, int output_fd)
{
	static const int crashes[] = { SIGSEGV, SIGBUS, SIGFPE, SIGILL, SIGABRT };
	struct sigaction action = { .sa_handler = note_crash, .sa_flags = SA_RESETHAND };
	sigset_t none;

	setpgid(0, 0);
	prctl(PR_SET_PDEATHSIG, SIGKILL);
	dup2(open("/dev/null", O_RDONLY | O_CLOEXEC), STDIN_FILENO);
	dup2(output_fd, STDOUT_FILENO);
	dup2(output_fd, STDERR_FILENO);
	setlinebuf(stdout);
	on_exit(exit_at_once, NULL);
	for (size_t i = 0; i < ARRAY_SIZE(crashes); i++)
		sigaction(crashes[i], &action, NULL);
	signal(SIGXFSZ, SIG_IGN);
	sigemptyset(&none);
	sigprocmask(SIG_SETMASK, &none, NULL);
	set_limit(RLIMIT_CORE, 0);
	set_limit(RLIMIT_FSIZE, OUTPUT_BYTES);
	if (start.mapped)
		set_limit(RLIMIT_AS, start.mapped + 2 * memory + ADDRESS_SPACE_GRACE);
	errno = 0;
}

static bool is_asleep(pid_t pid)
{
	char text[256];
	const char *state;

	read_small_file(text, sizeof(text), "/proc/%d/stat", pid);
	state = strrchr(text, ')');
	return !state || !strchr("RDZ", state[2]);
}

/* Returns once the child has ended, or has to be ended: true if that is for taking too long. */
static bool watch(pid_t child, uint64_t most_time, uint64_t most_resident, const sigset_t *death)
{
	for (uint64_t slept = 0;;) {
		siginfo_t ended = { 0 };
		clockid_t clock;
		uint64_t ran;

		sigtimedwait(death, NULL, &(struct timespec){ .tv_nsec = WATCH_INTERVAL });
		if (waitid(P_PID, (id_t)child, &ended, WEXITED | WNOHANG | WNOWAIT) || ended.si_pid)
			return false;
		if (footprint_of(child).resident > most_resident)
			return false;
		slept += is_asleep(child) ? WATCH_INTERVAL : 0;
		ran = clock_getcpuclockid(child, &clock) ? 0 : clock_ns(clock);
		if (slept + ran > most_time)
			return true;
	}
}

/* *number gets the signal of a crash, or the status of an exit. */
static enum verdict await(const struct child_task *task, pid_t child, uint64_t most_resident,
			  const sigset_t *death, int *number)
{
	const struct trial_notes *notes = task->notes;
	bool late = watch(child, task->candidate->time_limit, most_resident, death);
	bool bloated = footprint_of(child).resident > most_resident;
	struct rusage usage = { 0 };
	int status = 0;

	/* Its own children too. It is not yet reaped, so the group's id is still its. */
	kill(-child, SIGKILL);
	kill(child, SIGKILL);
	wait4(child, &status, 0, &usage);
	*number = WIFSIGNALED(status) ? WTERMSIG(status) : WEXITSTATUS(status);
	if (bloated || notes->starved || (uint64_t)usage.ru_maxrss * KIB > most_resident)
		return VERDICT_MEMORY;
	if (late)
		return VERDICT_HANG;
	if (WIFSIGNALED(status))
		return VERDICT_CRASH;
	if (notes->verdict == VERDICT_EXIT || notes->verdict == VERDICT_ILLEGAL_VICTIM)
		return notes->verdict;
	if (notes->verdict == VERDICT_PASS && notes->done == task->example->sequence.count)
		return VERDICT_PASS;
	return VERDICT_INVALID;
}

void take_output(int fd, char text[TRIAL_OUTPUT_SIZE])
{
	ssize_t length = pread(fd, text, TRIAL_OUTPUT_SIZE - 1, 0);

	text[MAX(length, 0)] = '\0';
	if (length > 0 && !ftruncate(fd, 0))
		lseek(fd, 0, SEEK_SET);
}

/* Leaves the decisions in task->notes. Free the task always. */
static int send_child(struct child_task *task, struct trial *trial, struct pt_error *error)
{
	const struct candidate *candidate = task->candidate;
	uint64_t memory = candidate->memory_limit + notes_size(task->example);
	struct trial_notes *notes = task->notes = shared_new(notes_size(task->example));
	struct footprint start = footprint_of(getpid());
	sigset_t death, before;
	int status = 0;
	pid_t child;

	sigemptyset(&death);
	sigaddset(&death, SIGCHLD);
	sigprocmask(SIG_BLOCK, &death, &before);
	/* Had it been inherited as ignored, the child would leave no status. */
	signal(SIGCHLD, SIG_DFL);
	fflush(NULL);
	notes->verdict = VERDICT_EXIT;
	child = fork();
	if (!child) {
		own_notes = notes;
		confine(memory, start, candidate->output_fd);
		notes->verdict = work_in_child(task);
		exit_at_once(0, NULL);
	}
	*trial = (struct trial){ 0 };
	if (child < 0)
		status = fail_errno(error, "cannot start a process");
	else
		trial->verdict =
			await(task, child, start.resident + memory, &death, &trial->number);
	sigprocmask(SIG_SETMASK, &before, NULL);
	trial->started = notes->started;
	trial->done = MIN(notes->done, task->example->sequence.count);
	trial->hook = hook_name(notes->call.hook);
	trial->complaint = notes->complaint;
	trial->complaint.message[sizeof(trial->complaint.message) - 1] = '\0';
	take_output(candidate->output_fd, trial->output);
	return status;
}

static int compare(const struct child_task *task, const struct pt_spec *against,
		   struct trial *trial, struct pt_error *error)
{
	const struct sequence *sequence = &task->example->sequence;
	struct pt_simulator *simulator;
	int status = sequence_simulator(sequence, against, task->example->frames,
					task->candidate->seed, &simulator, error);

	for (size_t i = 0; i < sequence->count && !status; i++) {
		trial->got = task->notes->decisions[i];
		status = decide(simulator, sequence, i, &trial->expected, error);
		if (!status && memcmp(&trial->got, &trial->expected, sizeof(trial->got)) != 0) {
			trial->verdict = VERDICT_DIFFERS;
			trial->done = i;
			break;
		}
	}
	pt_simulator_free(simulator);
	return status;
}

int trial_run(const struct candidate *candidate, const struct example *example,
	      const struct pt_spec *against, struct trial *trial, struct pt_error *error)
{
	CLEANUP(task_free) struct child_task task = { candidate, example };
	int status = send_child(&task, trial, error);

	if (status || !against || trial->verdict != VERDICT_PASS)
		return status;
	return compare(&task, against, trial, error);
}

int trial_in_company(const struct candidate *candidate, const struct example *example,
		     struct trial *trial, struct pt_error *error)
{
	CLEANUP(task_free) struct child_task alone = { candidate, example };
	CLEANUP(task_free) struct child_task together = { candidate, example, .in_company = true };
	int status = send_child(&alone, trial, error);

	if (status || trial->verdict != VERDICT_PASS)
		return status;
	status = send_child(&together, trial, error);
	if (trial->verdict != VERDICT_PASS ||
	    memcmp(alone.notes->decisions, together.notes->decisions,
		   example->sequence.count * sizeof(struct decision)) != 0)
		trial->verdict = VERDICT_SHARED_STATE;
	return status;
}

/* Points the table at its own parts, and ends every text. */
static void adopt(struct trial_table *table)
{
	struct steps *steps = &table->steps;

	table->legend[sizeof(table->legend) - 1] = '\0';
	steps->spec.text[sizeof(steps->spec.text) - 1] = '\0';
	table->likeness = (struct pt_policy){ .flags = table->likeness.flags,
					      .name = steps->spec.text,
					      .legend = *table->legend ? table->legend : NULL };
	steps->spec.policy = &table->likeness;
	steps->steps = table->step_room;
	steps->cells = table->cell_room;
	steps->count = MIN(steps->count, MAX_TABLE_STEPS);
	steps->rows = MIN(steps->rows, MAX_TABLE_ROWS);
	for (size_t i = 0; i < steps->count; i++) {
		struct step *step = &steps->steps[i];

		step->cells = steps->cells + i * steps->rows;
		step->state[PT_TEXT_SIZE - 1] = step->outcome.reason[PT_TEXT_SIZE - 1] = '\0';
	}
	for (size_t i = 0; i < steps->count * steps->rows; i++)
		steps->cells[i].state[sizeof(steps->cells->state) - 1] = '\0';
}

int trial_tabulate(const struct candidate *candidate, const struct example *example,
		   struct trial_table *table, struct pt_error *error)
{
	CLEANUP(task_free)
	struct child_task task = { candidate, example, .table = shared_new(sizeof(*table)) };
	struct trial unused;
	int status = send_child(&task, &unused, error);

	*table = *task.table;
	adopt(table);
	return status;
}
