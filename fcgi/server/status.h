/* HTTP's reason phrases. nginx copies ours into its status line. */
#pragma once

const char *status_phrase(int status);
