/* Writes what a feed gives, as one page of JSON or as server-sent events. */
#pragma once

#include "store/datastore/feed.h"

/* It lives in the task of `out`. */
struct news_writer *news_writer_new(struct buf *out, struct datastore *datastore,
                                    const struct feed *feed, bool is_stream);

/* For what feed_next has just given. Failures are left in the task. */
void news_write(struct news_writer *writer, const struct news *news);

/* Ends a page. */
void news_finish(struct news_writer *writer);

/* Shows that a stream is alive, and moves its reader's cursor past what was not for it. */
void news_write_heartbeat(struct news_writer *writer);
