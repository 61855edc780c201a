/* SPDX-License-Identifier: MIT */
/* A trace keeps the cause of its resolution only in the recorder's notices, which hold these. */
#ifndef ANALYSIS_NOTICES_H
#define ANALYSIS_NOTICES_H

#define NOTICE_OF_ZERO_PAGES "read but never written"
#define NOTICE_OF_RIVAL "was clearing the program's accessed bits too"

#endif
