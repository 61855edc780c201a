// SPDX-License-Identifier: MIT
#include "trace/pgt/block.h"

#include <libdeflate.h>
#include <unistd.h>
#include <zlib.h>

#include "trace/bytes.h"
#include "trace/stream.h"
#include "util/number.h"

void put_file_header(struct buffer *out, uint32_t version)
{
	uint8_t header[PGT_HEADER_SIZE] = PGT_MAGIC;

	store32(header + AT_VERSION, version);
	store32(header + AT_FILE_CRC, libdeflate_crc32(0, header, AT_FILE_CRC));
	put_bytes(out, header, sizeof(header));
}

void put_block(struct buffer *out, enum block_type type, const struct buffer *summary,
	       enum packing packing, const struct buffer *stored, size_t unpacked_size)
{
	uint8_t header[BLOCK_HEADER_SIZE] = {
		[AT_TYPE] = type, [AT_PACKING] = packing, [AT_SUMMARY_SIZE] = (uint8_t)summary->size
	};

	store32(header + AT_STORED_SIZE, (uint32_t)stored->size);
	store32(header + AT_UNPACKED_SIZE, (uint32_t)unpacked_size);
	store32(header + AT_SUMMARY_CRC, libdeflate_crc32(0, summary->data, summary->size));
	store32(header + AT_BODY_CRC, libdeflate_crc32(0, stored->data, stored->size));
	store32(header + AT_HEADER_CRC, libdeflate_crc32(0, header, AT_HEADER_CRC));
	put_bytes(out, header, sizeof(header));
	put_bytes(out, summary->data, summary->size);
	put_bytes(out, stored->data, stored->size);
	out->failed |= summary->failed || stored->failed;
}

void put_smaller(struct buffer *out, enum block_type type, const struct buffer *summary,
		 const struct buffer *body, const struct buffer *packed)
{
	if (packed->failed || packed->size < body->size)
		put_block(out, type, summary, PACKING_ZLIB, packed, body->size);
	else
		put_block(out, type, summary, PACKING_STORED, body, body->size);
}

void pack_body(struct buffer *packed, const struct buffer *body, size_t part_size, int level)
{
	size_t room = compressBound(body->size) + KIB, left = body->size;
	z_stream zlib = { .next_in = body->data, .avail_out = (uInt)room };
	int result;

	packed->size = 0;
	zlib.next_out = buffer_extend(packed, room);
	if (body->failed || !zlib.next_out || deflateInit(&zlib, level) != Z_OK) {
		packed->failed = true;
		return;
	}
	do {
		zlib.avail_in = (uInt)MIN(left, part_size);
		left -= zlib.avail_in;
		result = deflate(&zlib, left ? Z_BLOCK : Z_FINISH);
	} while (left && result == Z_OK);
	packed->failed = result != Z_STREAM_END;
	packed->size = zlib.total_out;
	deflateEnd(&zlib);
}

static int read_bytes(const struct block_file *file, void *data, size_t size, uint64_t offset,
		      struct pt_error *error)
{
	if (read_at(file->fd, data, size, offset))
		return 0;
	return fail_errno(error, "cannot read %s at byte offset %" PRIu64, file->subject, offset);
}

int check_file_header(const struct block_file *file, struct pt_error *error)
{
	uint8_t header[PGT_HEADER_SIZE];
	size_t size = MIN(file->size, sizeof(header));
	int status = read_bytes(file, header, size, 0, error);

	if (status)
		return status;
	if (memcmp(header, PGT_MAGIC, MIN(size, PGT_MAGIC_SIZE)) != 0)
		return fail(error, EBADMSG,
			    "%s is no .pgt trace, or is damaged at byte offset 0: wrong signature",
			    file->subject);
	if (size < sizeof(header))
		return fail(error, ENODATA, "%s holds no references: it was cut short",
			    file->subject);
	if (load32(header + AT_FILE_CRC) != libdeflate_crc32(0, header, AT_FILE_CRC))
		return fail_damaged(error, file, 0, "the file's header fails its checksum");
	if (!load32(header + AT_VERSION) || load32(header + AT_VERSION) > PGT_VERSION)
		return fail(error, ENOTSUP,
			    "%s is a .pgt of version %" PRIu32
			    ", and this pagetrace reads versions 1 to %d",
			    file->subject, load32(header + AT_VERSION), PGT_VERSION);
	return 0;
}

int read_block(const struct block_file *file, uint64_t offset, struct block *block,
	       struct pt_error *error)
{
	uint8_t header[BLOCK_HEADER_SIZE + MAX_SUMMARY_SIZE];
	size_t size = MIN(file->size - offset, sizeof(header));
	int status;

	if (size < BLOCK_HEADER_SIZE)
		return 0;
	status = read_bytes(file, header, size, offset, error);
	if (status)
		return status;
	if (load32(header + AT_HEADER_CRC) != libdeflate_crc32(0, header, AT_HEADER_CRC))
		return fail_damaged(error, file, offset, "a block's header fails its checksum");
	*block = (struct block){ .offset = offset,
				 .type = header[AT_TYPE],
				 .packing = header[AT_PACKING],
				 .summary_size = header[AT_SUMMARY_SIZE],
				 .stored_size = load32(header + AT_STORED_SIZE),
				 .unpacked_size = load32(header + AT_UNPACKED_SIZE),
				 .body_crc = load32(header + AT_BODY_CRC) };
	if (MAX(block->stored_size, block->unpacked_size) > MAX_BODY_SIZE)
		return fail(error, E2BIG,
			    "%s: the block at byte offset %" PRIu64
			    " is larger than the limit of %s",
			    file->subject, offset, format_size(MAX_BODY_SIZE).text);
	block->next = offset + BLOCK_HEADER_SIZE + block->summary_size + block->stored_size;
	if (block->next > file->size)
		return 0;
	memcpy(block->summary, header + BLOCK_HEADER_SIZE, block->summary_size);
	if (load32(header + AT_SUMMARY_CRC) !=
	    libdeflate_crc32(0, block->summary, block->summary_size))
		return fail_damaged(error, file, offset, "a block's summary fails its checksum");
	return 1;
}

int check_body(struct block_file *file, const struct block *block, struct pt_error *error)
{
	size_t size = block->stored_size;
	int status;

	file->stored.size = 0;
	if (!buffer_extend(&file->stored, size))
		return fail_memory(error);
	status = read_bytes(file, file->stored.data, size, block->next - size, error);
	if (!status && libdeflate_crc32(0, file->stored.data, size) != block->body_crc)
		return fail_damaged(error, file, block->offset, "a block fails its checksum");
	return status;
}

int read_body(struct block_file *file, const struct block *block, struct cursor *body,
	      struct pt_error *error)
{
	size_t stored = block->stored_size, unpacked = block->unpacked_size, used = 0;
	int status = check_body(file, block, error);

	if (status)
		return status;
	if (block->packing == PACKING_STORED && stored == unpacked) {
		*body = cursor_over(file->stored.data, stored);
		return 0;
	}
	file->unpacked.size = 0;
	if (!file->inflater)
		file->inflater = libdeflate_alloc_decompressor();
	if (!file->inflater || !buffer_extend(&file->unpacked, unpacked))
		return fail_memory(error);
	/* zlib would take longer over this than clock takes to replay the events. */
	if (block->packing != PACKING_ZLIB ||
	    libdeflate_zlib_decompress_ex(file->inflater, file->stored.data, stored,
					  file->unpacked.data, unpacked, &used,
					  NULL) != LIBDEFLATE_SUCCESS ||
	    used != stored)
		return fail_damaged(error, file, block->offset, "a block does not unpack");
	*body = cursor_over(file->unpacked.data, unpacked);
	return 0;
}

void block_file_close(struct block_file *file)
{
	if (file->fd >= 0)
		close(file->fd);
	libdeflate_free_decompressor(file->inflater);
	buffer_free(&file->stored);
	buffer_free(&file->unpacked);
}
