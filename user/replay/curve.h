/* SPDX-License-Identifier: MIT */
/* The results of lru, or of ws, for every size at once, from one pass. Exact, frees included. */
#ifndef REPLAY_CURVE_H
#define REPLAY_CURVE_H

#include "replay/scale.h"

#define CURVE_BYTES_PER_PAGE 48

/* Either curve, at the sizes of a plan. It starts from zero. */
struct curve {
	struct lru_curve *lru;
	struct ws_curve *ws;
	size_t count;
	uint32_t *sizes;	  /* frames, or windows */
	struct pt_counts *counts; /* at each size, as of the last curve_count() */
};

bool spec_has_curve(const struct pt_spec *spec);
/* The scale may be NULL. Free the curve always. */
int curve_start(struct curve *curve, const struct pt_spec *spec, const struct pt_plan *plan,
		const struct scale *scale, struct pt_error *error);
void curve_free(struct curve *curve);
int curve_feed(struct curve *curve, const pt_event *events, size_t count, uint32_t pages,
	       struct pt_error *error);
int curve_count(struct curve *curve, struct pt_error *error);

int lru_curve_new(struct lru_curve **curve, struct pt_error *error);
void lru_curve_free(struct lru_curve *curve);
/* Takes the next events, whose pages are all below pages. A mark is not allowed. */
int lru_curve_feed(struct lru_curve *curve, const pt_event *events, size_t count, uint32_t pages,
		   struct pt_error *error);
/* The same, and gives each reference in turn its depth in the stack, or 0 for a first touch. */
int lru_curve_depths(struct lru_curve *curve, const pt_event *events, size_t count, uint32_t pages,
		     uint32_t *depths, struct pt_error *error);
/* The counts so far at each of some sizes, in any order. Feeding may go on afterwards. */
int lru_curve_counts(const struct lru_curve *curve, const uint32_t *frames, size_t count,
		     struct pt_counts *counts, struct pt_error *error);

/* The windows are given beforehand, in any order, so that memory need not follow the length. */
int ws_curve_new(struct ws_curve **curve, const uint32_t *windows, size_t count,
		 struct pt_error *error);
void ws_curve_free(struct ws_curve *curve);
int ws_curve_feed(struct ws_curve *curve, const pt_event *events, size_t count, uint32_t pages,
		  struct pt_error *error);
/* The counts so far at each of the windows, in the order in which they were given. */
int ws_curve_counts(const struct ws_curve *curve, struct pt_counts *counts, struct pt_error *error);

#endif
