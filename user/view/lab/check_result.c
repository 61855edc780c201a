// SPDX-License-Identifier: MIT
#include "view/lab/check_result.h"

#include <string.h>

#include "util/number.h"
#include "util/text.h"
#include "view/text/step_table.h"
#include "view/text/terminal.h"

#define OUTPUT_LINES 40

static const char *const verdict_names[] = {
	[VERDICT_PASS] = "pass",
	[VERDICT_DIFFERS] = "differs",
	[VERDICT_ILLEGAL_VICTIM] = "illegal-victim",
	[VERDICT_CRASH] = "crash",
	[VERDICT_EXIT] = "exit",
	[VERDICT_HANG] = "hang",
	[VERDICT_MEMORY] = "memory",
	[VERDICT_SHARED_STATE] = "shared-state",
	[VERDICT_INVALID] = "invalid",
	[VERDICT_COMPILE_ERROR] = "compile-error",
};

struct sentence {
	char text[2048];
};

#define SAY(sentence, ...) text_append((sentence)->text, sizeof((sentence)->text), __VA_ARGS__)

/* The step that went wrong, counted from 1 as in a step table, which has no ticks. */
static size_t failed_step(const struct check *check)
{
	const struct sequence *sequence = &check->example.sequence;
	size_t step = 0;

	for (size_t i = 0; i <= check->trial.done && i < sequence->count; i++)
		step += pt_event_kind(sequence->events[i]) != PT_TICK;
	return step;
}

static void say_decision(struct sentence *sentence, struct decision decision, bool writebacks)
{
	if (decision.evictions == 1)
		SAY(sentence, "evicts page %" PRIu32, decision.victim);
	else if (decision.evictions)
		SAY(sentence, "evicts %" PRIu32 " pages", decision.evictions);
	else
		SAY(sentence, decision.faults ? "faults and evicts nothing" : "evicts nothing");
	if (writebacks)
		SAY(sentence, " with %s", format_amount(decision.writebacks, "write-back").text);
}

static void say_difference(struct sentence *sentence, const struct check *check)
{
	struct decision got = check->trial.got, expected = check->trial.expected;
	bool only_writebacks =
		got.victim == expected.victim && got.writebacks != expected.writebacks;

	SAY(sentence, "differs from %s at step %zu: it ", check->against->text, failed_step(check));
	say_decision(sentence, got, only_writebacks);
	SAY(sentence, ", where %s ", check->against->text);
	say_decision(sentence, expected, only_writebacks);
}

static void say_place(struct sentence *sentence, const struct check *check)
{
	const struct trial *trial = &check->trial;

	if (trial->hook)
		SAY(sentence, " in %s()", trial->hook);
	else if (!trial->started)
		SAY(sentence, " while it was being loaded");
	if (*check->source && trial->done < check->example.sequence.count)
		SAY(sentence, " at step %zu", failed_step(check));
}

static void say_mishap(struct sentence *sentence, const struct check *check)
{
	const struct trial *trial = &check->trial;

	if (trial->verdict == VERDICT_CRASH)
		SAY(sentence, "crashed (%s)", strsignal(trial->number));
	else if (trial->verdict == VERDICT_EXIT)
		SAY(sentence, "ended the program (exit status %d)", trial->number);
	else if (trial->verdict == VERDICT_HANG)
		SAY(sentence, "hung, or is too slow: its %s ran out",
		    format_duration((double)check->candidate.time_limit).text);
	else
		SAY(sentence, "wanted more than %s of memory",
		    format_size(check->candidate.memory_limit).text);
	say_place(sentence, check);
	if (trial->verdict == VERDICT_CRASH && trial->started && !trial->hook)
		SAY(sentence,
		    ", outside its hooks: it probably wrote beyond an array or its state");
}

static struct sentence message_of(const struct check *check)
{
	enum verdict verdict = check->trial.verdict;
	struct sentence sentence = { "" };

	if (verdict == VERDICT_INVALID || verdict == VERDICT_ILLEGAL_VICTIM) {
		SAY(&sentence, "%s%s", check->trial.complaint.message,
		    verdict == VERDICT_INVALID ? ""
					       : "; a victim is a frame's number, not a page's");
		return sentence;
	}
	SAY(&sentence, "%s ", check->policy);
	if (verdict == VERDICT_PASS && check->against)
		SAY(&sentence, "agrees with %s at every step", check->against->text);
	else if (verdict == VERDICT_PASS)
		SAY(&sentence, "ran through and named only legal victims");
	else if (verdict == VERDICT_DIFFERS)
		say_difference(&sentence, check);
	else if (verdict == VERDICT_COMPILE_ERROR)
		SAY(&sentence, "does not compile");
	else if (verdict == VERDICT_SHARED_STATE)
		SAY(&sentence,
		    "behaves otherwise while a second copy of it runs: keep everything in "
		    "its state, not in global or static variables, and use pt_random(), "
		    "not rand()");
	else
		say_mishap(&sentence, check);
	return sentence;
}

static void print_output(FILE *out, const char *heading, const char *text)
{
	if (!*text)
		return;
	fprintf(out, "\n%s\n", heading);
	for (int i = 0; *text; i++) {
		int length = (int)strcspn(text, "\n");

		if (i == OUTPUT_LINES) {
			fputs("  ...\n", out);
			return;
		}
		print_styled_line(out, STYLE_PLAIN, "  %.*s", length, text);
		text += length + (text[length] == '\n');
	}
}

static void print_example(FILE *out, const struct check *check)
{
	const struct example *example = &check->example;
	struct document document = { out };

	fputc('\n', out);
	if (!check->table) {
		print_paragraph(out,
				"It first showed on %s. The shortest example found has %s and %s, "
				"too many for a table.",
				check->source, format_amount(example->sequence.count, "step").text,
				format_amount(example->frames, "frame").text);
		return;
	}
	print_paragraph(out, "Cut down from %s, with %s:", check->source,
			format_amount(example->frames, "frame").text);
	fputc('\n', out);
	print_wrapped(out, 0, 4, example_string(&check->example, NULL).text);
	if (!check->table->steps.count)
		return;
	fputs(check->against_steps.count ? "\n" : "\nThe steps before it went wrong:\n\n", out);
	print_steps(&document, &check->table->steps, NULL, STEPS_WITH_STATE);
	print_steps(&document, &check->against_steps, NULL, STEPS_WITH_STATE);
}

static void print_verdict(FILE *out, const struct check *check)
{
	bool passed = check->trial.verdict == VERDICT_PASS;

	print_styled(out, passed ? STYLE_GREEN : STYLE_RED, passed ? "PASS" : "FAIL");
	print_wrapped(out, 4, 6, message_of(check).text);
	if (passed)
		fprintf(out,
			"      %s in %" PRIu32 " seeded, %" PRIu32 " bundled and %" PRIu32
			" given traces\n",
			format_amount(check->references, "reference").text, check->seeded,
			check->bundled, check->given);
	if (*check->source)
		print_example(out, check);
	if (!passed)
		print_output(out, "It printed:", check->trial.output);
	print_output(out, "The compiler said:", check->compiler_output);
}

/* Line by line, since the newlines of one text would be spelt out. */
static void put_lines(struct printer *printer, const char *key, const char *text)
{
	begin_list(printer, key);
	while (*text) {
		int length = (int)strcspn(text, "\n");

		PUT_TEXT(printer, NULL, NULL, formatted(printer, "%.*s", length, text));
		text += length + (text[length] == '\n');
	}
	end_list(printer);
}

static void put_example(struct printer *printer, const struct check *check)
{
	const struct trial *trial = &check->trial;
	bool differs = trial->verdict == VERDICT_DIFFERS;

	begin_object(printer, "example");
	PUT_TEXT(printer, "source", NULL, check->source);
	PUT_COUNT(printer, "frames", NULL, check->example.frames);
	PUT_TEXT(printer, "references", NULL,
		 check->table ? example_string(&check->example, NULL).text : NULL);
	PUT_COUNT(printer, "step", NULL, failed_step(check));
	PUT_NUMBER(printer, "victim", NULL, trial->got.victim,
		   .absent = !differs || trial->got.victim == PT_NONE);
	PUT_NUMBER(printer, "expected_victim", NULL, trial->expected.victim,
		   .absent = !differs || trial->expected.victim == PT_NONE);
	begin_list(printer, "steps");
	if (check->table)
		put_steps(printer, &check->table->steps, NULL);
	end_list(printer);
	begin_list(printer, "expected_steps");
	put_steps(printer, &check->against_steps, NULL);
	end_list(printer);
	end_object(printer);
}

void put_check(struct printer *printer, const struct check *check)
{
	if (printer->format == FORMAT_TABLE) {
		print_verdict(printer->out, check);
		return;
	}
	begin_object(printer, NULL);
	PUT_TEXT(printer, "policy", NULL, check->policy);
	PUT_TEXT(printer, "against", NULL, check->against ? check->against->text : NULL);
	PUT_FLAG(printer, "passed", NULL, check->trial.verdict == VERDICT_PASS);
	PUT_TEXT(printer, "verdict", NULL, verdict_names[check->trial.verdict]);
	PUT_TEXT(printer, "message", NULL, message_of(check).text);
	PUT_TEXT(printer, "hook", NULL, check->trial.hook);
	begin_object(printer, "traces");
	PUT_COUNT(printer, "seeded", NULL, check->seeded);
	PUT_COUNT(printer, "bundled", NULL, check->bundled);
	PUT_COUNT(printer, "given", NULL, check->given);
	end_object(printer);
	PUT_COUNT(printer, "references", NULL, check->references);
	if (*check->source)
		put_example(printer, check);
	else
		PUT_NULL(printer, "example");
	put_lines(printer, "output", check->trial.output);
	put_lines(printer, "compiler_output", check->compiler_output);
	end_object(printer);
}
