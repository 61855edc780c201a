/* SPDX-License-Identifier: MIT */
/* A trace keeps a few facts only in the recorder's notices, which hold these words. */
#ifndef ANALYSIS_NOTICES_H
#define ANALYSIS_NOTICES_H

#define NOTICE_OF_ZERO_PAGES "read but never written"
#define NOTICE_OF_RIVAL "was clearing the program's accessed bits too"
#define NOTICE_OF_LACK "the trace may lack up to "	  /* and a count of pages */
#define NOTICE_OF_FAILURE "the command ended with status" /* if there is no reference run */

#endif
