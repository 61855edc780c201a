/* SPDX-License-Identifier: MIT */
/* Numbers, sizes and times, as people type and read them. */
#ifndef UTIL_NUMBER_H
#define UTIL_NUMBER_H

#include "util/base.h"

/* Each parser takes the whole text, and is false for anything malformed or too large. */
bool parse_number(const char *text, uint64_t *number); /* 4096 */
bool parse_count(const char *text, uint64_t *count);   /* 4096, 20k, 1.5M, 1G, 1e6: powers of ten */
bool parse_size(const char *text, uint64_t *bytes);    /* 4096, 16K, 1.5MiB, 2GB: powers of two */
bool parse_real(const char *text, double *real);       /* 0.9; never negative */
bool parse_percent(const char *text, double *percent); /* 25% */
/* 100ns, 5us, 10ms, 1.5s, 2min. A bare number counts in bare_unit nanoseconds; 0 refuses it. */
bool parse_duration(const char *text, uint64_t bare_unit, uint64_t *nanoseconds);

/* Returned by value, for use within one expression: printf("%s", format_count(n).text). */
struct figure {
	char text[48];
};

struct figure format_count(uint64_t count);		       /* 1,234,567 */
struct figure format_size(uint64_t bytes);		       /* 4 KiB, 1.5 MiB */
struct figure format_duration(double nanoseconds);	       /* 120 ns, 2.15 s */
struct figure format_amount(uint64_t count, const char *noun); /* 1 page, 1,024 pages */

#endif
