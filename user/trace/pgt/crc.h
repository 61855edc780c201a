/* SPDX-License-Identifier: MIT */
#ifndef TRACE_PGT_CRC_H
#define TRACE_PGT_CRC_H

#include "util/base.h"

/* The CRC-32 of gzip and PNG. */
uint32_t crc_of(const uint8_t *data, size_t size);

#endif
