/* SPDX-License-Identifier: MIT */
/* The framing of a .pgt file, which docs/pgt.md specifies: a header, then checksummed blocks. */
#ifndef TRACE_PGT_BLOCK_H
#define TRACE_PGT_BLOCK_H

#include "trace/pgt/buffer.h"
#include "util/error.h"

#define PGT_MAGIC "\x89PGT\r\n\x1a\n"
#define PGT_MAGIC_SIZE 8
#define PGT_VERSION 2 /* a trace that uses nothing of version 2 is written as version 1 */
#define PGT_HEADER_SIZE 16
#define BLOCK_HEADER_SIZE 24
#define MAX_SUMMARY_SIZE 255
#define MAX_BODY_SIZE (16 * MIB)

/* Where the fields lie in the file's header. */
enum {
	AT_VERSION = 8,
	AT_FILE_CRC = 12
};

/* And in a block's. */
enum {
	AT_TYPE = 0,
	AT_PACKING = 1,
	AT_SUMMARY_SIZE = 2,
	AT_RESERVED = 3,
	AT_STORED_SIZE = 4,
	AT_UNPACKED_SIZE = 8,
	AT_SUMMARY_CRC = 12,
	AT_BODY_CRC = 16,
	AT_HEADER_CRC = 20
};

enum block_type {
	BLOCK_ORIGIN = 1,
	BLOCK_NOTICES,
	BLOCK_SPACES,
	BLOCK_REGIONS,
	BLOCK_PAGES,
	BLOCK_SYMBOLS,
	BLOCK_EVENTS,
	BLOCK_RUN_EVENTS,
	BLOCK_RUN,
	BLOCK_END,
	BLOCK_NOTES,
	BLOCK_SAMPLE,
	BLOCK_SETTINGS,
	BLOCK_ACCOUNTS,
	BLOCK_CAUSES,
	BLOCK_INDICES,
	BLOCK_TYPES
};

enum packing {
	PACKING_STORED,
	PACKING_ZLIB
};

/* A block's header, and the summary that can be had without reading its body. */
struct block {
	uint64_t offset, next;
	uint8_t type, packing, summary_size;
	uint32_t stored_size, unpacked_size, body_crc;
	uint8_t summary[MAX_SUMMARY_SIZE];
};

struct block_file {
	int fd;
	uint64_t size;
	const char *subject;
	struct buffer stored, unpacked; /* the body that was read last */
	struct libdeflate_decompressor *inflater;
};

void put_file_header(struct buffer *out, uint32_t version);
/* Appends a block whose body is stored as given, and unpacks to unpacked_size bytes. */
void put_block(struct buffer *out, enum block_type type, const struct buffer *summary,
	       enum packing packing, const struct buffer *stored, size_t unpacked_size);
/* The same, with whichever is smaller of a body and its compressed form. */
void put_smaller(struct buffer *out, enum block_type type, const struct buffer *summary,
		 const struct buffer *body, const struct buffer *packed);
/* Compresses a body into packed, with codes of their own for each part of part_size bytes. */
void pack_body(struct buffer *packed, const struct buffer *body, size_t part_size, int level);

int check_file_header(const struct block_file *file, struct pt_error *error);
/* Returns 1, or 0 if the file ends before the block at offset does. */
int read_block(const struct block_file *file, uint64_t offset, struct block *block,
	       struct pt_error *error);
/* Checks the body's CRC without unpacking it. */
int check_body(struct block_file *file, const struct block *block, struct pt_error *error);
/* The body lasts until the next is read, and has BUFFER_SLACK bytes after it. */
int read_body(struct block_file *file, const struct block *block, struct cursor *body,
	      struct pt_error *error);
void block_file_close(struct block_file *file);

#define fail_damaged(error, file, offset, why)                                                \
	fail(error, EBADMSG, "%s is damaged at byte offset %" PRIu64 ": %s", (file)->subject, \
	     (uint64_t)(offset), why)

#endif
