/* SPDX-License-Identifier: MIT */
/*
 * A knockout tournament that finds the frame with the highest score. Frames meet in matches of
 * four, the winners meet in the next round, and a new score replays just the matches of its frame.
 * That is logarithmic like a heap, but has no branch that depends on a score, so the processor
 * never guesses wrong.
 *
 * The winner may be asked for only when memory is full, since until then the arrays may be short of
 * the frames; the first such call plays the whole tournament.
 */
#ifndef POLICY_TOURNAMENT_H
#define POLICY_TOURNAMENT_H

#include "policy/traits.h"

/* An entry is a score with its frame in the low bits, which leaves 34 for the score. */
#define TOURNAMENT_FRAME_BITS 30

struct tournament {
	uint64_t *entries; /* by frame */
	uint64_t *winners; /* round after round, each padded to whole matches */
	uint64_t champion;
	uint32_t frames; /* 0 until it has been played */
};

static inline void tournament_init(struct tournament *tournament, struct pt_setup *setup)
{
	PT_PER_FRAME(setup, tournament->entries);
	PT_PER_FRAME(setup, tournament->winners);
}

static inline uint64_t tournament_score(const struct tournament *tournament, uint32_t frame)
{
	return tournament->entries[frame] >> TOURNAMENT_FRAME_BITS;
}

static inline uint64_t higher_of(uint64_t one, uint64_t other)
{
	return one > other ? one : other;
}

static inline void tournament_replay(struct tournament *tournament, size_t place, uint64_t entry)
{
	uint64_t *round = tournament->entries, *next_round = tournament->winners;

	for (size_t last = tournament->frames - 1; last; last /= 4, place /= 4) {
		uint64_t rival = higher_of(round[place ^ 1], round[place ^ 2]);

		entry = higher_of(entry, higher_of(rival, round[place ^ 3]));
		round = next_round;
		round[place / 4] = entry;
		next_round += (last / 4 | 3) + 1;
	}
	tournament->champion = entry;
}

static inline void tournament_set(struct tournament *tournament, uint32_t frame, uint64_t score)
{
	uint64_t entry = score << TOURNAMENT_FRAME_BITS | frame;

	tournament->entries[frame] = entry;
	if (tournament->frames)
		tournament_replay(tournament, frame, entry);
}

/* The quick way to give a frame a score that is no lower than it had. */
static inline void tournament_raise(struct tournament *tournament, uint32_t frame, uint64_t score)
{
	uint64_t entry = score << TOURNAMENT_FRAME_BITS | frame;

	tournament->entries[frame] = entry;
	if (tournament->frames && entry > tournament->winners[frame / 4])
		tournament_replay(tournament, frame, entry);
}

static inline uint32_t tournament_winner(struct tournament *tournament,
					 const struct pt_memory *memory)
{
	if (!tournament->frames) {
		tournament->frames = memory->frames;
		for (uint32_t frame = 0; frame < memory->frames; frame += 4)
			tournament_replay(tournament, frame, tournament->entries[frame]);
	}
	return tournament->champion & ((1U << TOURNAMENT_FRAME_BITS) - 1);
}

#endif
