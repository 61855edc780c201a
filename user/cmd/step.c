// SPDX-License-Identifier: MIT
#include "cmd/choices.h"
#include "cmd/input.h"
#include "view/screen/screen.h"
#include "view/screen/step_screen.h"

#define DEFAULT_POLICIES "fifo,lru"

static struct {
	const char *policies, *frames;
	uint64_t start, seed;
	struct trace_input input;
} options = { .policies = DEFAULT_POLICIES, .seed = DEFAULT_SEED };

static const struct flag flags[] = {
	POLICY_FLAG(options.policies, "one or two policies (default " DEFAULT_POLICIES ")"),
	FRAMES_FLAG(options.frames, "the size of memory, or two sizes for one policy"),
	{ "start", 0, "N", "begin at this step", COUNT(options.start, 0, UINT32_MAX) },
	SEED_FLAG(options.seed),
	INPUT_FLAGS(options.input),
	SELECTION_FLAGS(options.input),
	CACHE_FLAG(options.input),
	{ 0 },
};

/* Two policies on one memory, or one policy on two. */
static int choose_sides(struct stepper *stepper, const struct pt_spec *specs, size_t spec_count,
			struct pt_trace *trace, struct pt_error *error)
{
	AUTO_FREE uint32_t *frames = NULL;
	size_t count;
	int status = choose_frames(options.frames, trace, 1, NULL, &frames, &count, error);

	if (status)
		return status;
	if (!options.frames)
		count = 1;
	else if (count > 1 && !given(options.policies))
		spec_count = 1;
	if (spec_count * count > MAX_SIDES)
		return fail_usage(error, "the screen has two sides: give two policies and one "
					 "size, or one policy and two sizes");
	for (size_t i = 0; i < spec_count * count; i++)
		stepper->sides[stepper->side_count++] =
			(struct stepper_side){ &specs[i % spec_count], frames[i % count] };
	return 0;
}

static int step_through(struct pt_trace *trace, const struct pt_spec *specs, size_t spec_count,
			struct pt_error *error)
{
	CLEANUP(sequence_free) struct sequence sequence = { 0 };
	CLEANUP(stepper_free)
	struct stepper stepper = { .sequence = &sequence, .seed = options.seed };
	int status = choose_sides(&stepper, specs, spec_count, trace, error);

	if (!status)
		status = sequence_read(&sequence, trace, error);
	if (!status)
		status = stepper_start(&stepper, error);
	if (status)
		return status;
	no_effect_if(!may_draw(specs, spec_count), options.seed, WITHOUT_DRAWS);
	print_notices(trace);
	return step_screen(&stepper, trace, options.start, error);
}

static int run(char **operands, struct pt_error *error)
{
	AUTO_TRACE struct pt_trace *trace = NULL;
	AUTO_FREE struct pt_spec *specs = NULL;
	size_t count;
	int status = choose_policies(options.policies, 0, &specs, &count, error);

	if (status)
		return status;
	status = screen_check(error);
	if (status) {
		text_append(error->message, sizeof(error->message),
			    "; 'pagetrace replay --steps' prints the same steps as a table");
		return status;
	}
	if (flags_read_values(error))
		return -EINVAL;
	status = open_input(&options.input, operands[0], &trace, error);
	if (!status)
		status = refuse_sample(trace, "step", error);
	return status ? status : step_through(trace, specs, count, error);
}

const struct command command_step = {
	.name = "step",
	.summary = "step through a string or trace, two policies side by side",
	.usage = "[FILE | - | -r STRING] [-a POLICY,POLICY] [-f FRAMES] [OPTION...]",
	.description =
		"Shows each policy's frames one reference at a time, and says why each victim was "
		"chosen. The arrow keys step forwards and backwards, f and d jump to the next fault "
		"or disagreement, F and D to the previous one, ? lists all keys and q quits.\n"
		"It needs a terminal. 'pagetrace replay --steps' prints the same steps as a table.",
	.flags = flags,
	.examples = "pagetrace step -r '7 0 1 2 0 3 0 4 2 3 0 3 2' -a clock,opt -f 3\n"
		    "# Belady's anomaly: more frames, more faults\n"
		    "pagetrace step -r '1 2 3 4 1 2 5 1 2 3 4 5' -a fifo -f 3,4\n"
		    "pagetrace gen zipf -n 1M | pagetrace step -a lru,arc -f 10% --start 500k",
	.max_operands = 1,
	.reads_values = true,
	.run = run,
};
