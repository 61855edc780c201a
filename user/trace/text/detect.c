// SPDX-License-Identifier: MIT
/*
 * A format is recognised by trying it. Each one's own parser reads a sample twice, once to settle
 * the notation and once for a score, so what is recognised and what is read cannot drift apart.
 * A file with a mistake in it still goes to the format that suits the rest, which names the line.
 */
#include "trace/text/detect.h"

#include <stdlib.h>

#include "trace/formats/format.h"

#define SAMPLE_LINES 1000
#define LINE_SCORE 2 /* which leaves room to win or lose a tie */

struct sample {
	struct line lines[SAMPLE_LINES];
	size_t count;
	char text[STREAM_CHUNK + MAX_PIECE + SAMPLE_LINES];
};

struct trial {
	uint64_t score;
	uint64_t misses;     /* titles and errors, which break a tie */
	uint64_t references; /* even in lines that went on to fail: these break a tie at no score */
};

static void take_sample(struct sample *sample, const struct stream *stream)
{
	const char *at = stream->at;
	struct line line = { 0 };
	size_t used = 0;

	sample->count = 0;
	while (at < stream->end && used < STREAM_CHUNK && sample->count < SAMPLE_LINES) {
		const char *start = at;

		take_line(&at, stream->end, MAX_PIECE, sample->text + used, &line);
		if (at == stream->end && !stream->ended)
			break; /* the line may be cut */
		if (!line.text[0] && !line.resumed && !line.binary)
			continue;
		sample->lines[sample->count++] = line;
		used += (size_t)(at - start) + 1;
	}
}

static struct trial read_sample(struct parser *parser, const struct sample *sample)
{
	struct trial trial = { 0 };

	for (size_t i = 0; i < sample->count; i++) {
		const struct line *line = &sample->lines[i];
		enum line_class class;

		if (!parser->format->is_list && line->resumed)
			continue;
		class = parse_line(parser, line);
		trial.score += class == CLASS_DATA ? LINE_SCORE : 0;
		trial.misses +=
			class == CLASS_TITLE || class == CLASS_ERROR || class == CLASS_SKIPPED;
		trial.references += parser->batch->count;
		parser->batch->count = 0;
	}
	parser->batch->has_pids = false;
	trial.references += parser->progress.frames > 0;
	return trial;
}

static enum fit settle(struct parser *parser)
{
	enum fit fit = parser->format->settle(parser);

	parser->notation.settled = true;
	parser->progress = (struct progress){ 0 };
	return fit;
}

static struct trial try_format(struct parser *parser, const struct sample *sample)
{
	uint64_t surveyed = read_sample(parser, sample).references;
	enum fit fit = settle(parser);
	struct parser copy = *parser;
	struct trial trial;

	if (fit == FIT_NONE)
		return (struct trial){ 0 };
	trial = read_sample(&copy, sample);
	trial.references += surveyed;
	if (fit == FIT_CERTAIN)
		trial.score = UINT64_MAX;
	else if (trial.score && fit == FIT_STRICT)
		trial.score = 2 * trial.score + 1;
	else if (trial.score && fit == FIT_WEAK)
		trial.score--;
	return trial;
}

static bool beats(const struct trial *trial, const struct trial *best)
{
	if (trial->score != best->score)
		return trial->score > best->score;
	return trial->score ? trial->misses < best->misses : trial->references > best->references;
}

static bool choose(struct parser *parser, const struct sample *sample)
{
	const struct parser blank = *parser;
	struct trial best = { 0 };

	for (const struct format *const *format = formats; *format; format++) {
		struct parser candidate = blank;
		struct trial trial;

		if (!(*format)->parse || (*format)->by_name_only)
			continue;
		candidate.format = *format;
		trial = try_format(&candidate, sample);
		if (beats(&trial, &best) || (!parser->format && *format == &format_pages)) {
			best = trial;
			*parser = candidate;
		}
	}
	return best.score || best.references;
}

int detect_format(struct parser *parser, const struct stream *stream, struct pt_error *error)
{
	struct sample *sample = malloc(sizeof(*sample));
	bool recognised = true;

	if (!sample)
		return fail_memory(error);
	take_sample(sample, stream);
	parser->by_name = parser->format;
	if (parser->by_name) {
		read_sample(parser, sample);
		settle(parser);
	} else {
		recognised = choose(parser, sample);
	}
	free(sample);
	return recognised;
}
