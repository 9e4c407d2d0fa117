/* GET /rest/$changes: a page of the feed, a long poll or a stream.
 *
 * Each batch is a whole run of the request, from its credentials on. All that passes from one run
 * to the next is a cursor. */
#include "core/base/clock.h"
#include "fcgi/answer/news.h"
#include "fcgi/rest/handlers.h"

enum {
    USUAL_TOP = 100,
    LARGEST_TOP = 10000,
    BATCH_SIZE = 256 << 10, /* a batch ends with the change that passes it */
    LONGEST_WAIT = 60,      /* in seconds, as is the next */
    HEARTBEAT = 15,
    SECOND_US = 1000000,
};

struct batch {
    struct request *request;
    struct feed *feed;
    struct news_writer *writer;
    int64_t top, wait_seconds;
    bool has_news;
};

static bool read_number(const struct request *request, enum option option, int least, int most,
                        int64_t *number)
{
    return option_number(request->task, &request->url.options, option, number) &&
           ((*number >= least && *number <= most) ||
            fail(request->task, ERR_MALFORMED_URL, "%s must be from %d to %d here",
                 option_table[option].name, least, most));
}

/* Ignoring a $filter, say, would answer another question than the client asked. */
static bool read_options(struct batch *batch)
{
    const struct request *request = batch->request;
    for (enum option option = 0; option < OPTION_COUNT; option++)
        if (request_has(request, option) && option != OPTION_SINCE &&
            option != OPTION_DATACLASSES && option != OPTION_WAIT && option != OPTION_TOP &&
            option != OPTION_LIMIT)
            return fail(request->task, ERR_UNSUPPORTED_OPTION, "%s does not apply to $changes",
                        option_table[option].name);
    batch->top = USUAL_TOP;
    return read_number(request, OPTION_LIMIT, 1, LARGEST_TOP, &batch->top) &&
           read_number(request, OPTION_TOP, 1, LARGEST_TOP, &batch->top) &&
           read_number(request, OPTION_WAIT, 0, LONGEST_WAIT, &batch->wait_seconds);
}

static bool wants_stream(const struct exchange *exchange)
{
    for (struct bytes rest = exchange_param(exchange, "HTTP_ACCEPT"); rest.ptr;) {
        struct bytes range = bytes_cut(&rest, ',');
        if (bytes_is_nocase(bytes_trim(bytes_cut(&range, ';')), "text/event-stream"))
            return true;
    }
    return false;
}

/* An EventSource reconnects to the URL that it began with, and tells in a header where it is. */
static struct bytes since_of(const struct request *request)
{
    const struct exchange *exchange = request->exchange;
    if (exchange->waited)
        return exchange->waited->memo;
    struct bytes last_id = exchange_param(exchange, "HTTP_LAST_EVENT_ID");
    return exchange->is_stream && last_id.ptr ? last_id : request_option(request, OPTION_SINCE);
}

static bool write_news(struct batch *batch)
{
    struct request *request = batch->request;
    struct task *scratch = task_scratch(request->task);
    uint64_t most_size = MIN((uint64_t)BATCH_SIZE, request->task->limits->answer_size / 2);
    int64_t left = MIN(batch->top, (int64_t)request->task->limits->answer_entities);
    struct news news;
    while (scratch && feed_next(batch->feed, scratch, &news)) {
        news_write(batch->writer, &news);
        task_rewind(scratch);
        batch->has_news = true;
        left -= news.kind != NEWS_RELOAD;
        if (feed_has_cursor(batch->feed) &&
            (!left || exchange_reply_size(request->exchange) >= most_size))
            break;
    }
    return !task_failed(request->task);
}

static bool wait_until(const struct batch *batch, int64_t time)
{
    struct request *request = batch->request;
    struct buf cursor = buf_make(request->task);
    feed_write_cursor(&cursor, batch->feed);
    struct wait wait = {
        .version = feed_version(batch->feed), .until = time, .memo = buf_bytes(&cursor)};
    return !cursor.failed && exchange_wait(request->exchange, request->actor->owner, &wait);
}

static bool end_page(const struct batch *batch)
{
    const struct exchange *exchange = batch->request->exchange;
    int64_t now = clock_steady_us();
    int64_t end =
        exchange->waited ? exchange->waited->until : now + batch->wait_seconds * SECOND_US;
    if (!batch->has_news && now < end && exchange_can_wait(exchange))
        return wait_until(batch, end);
    news_finish(batch->writer);
    return !task_failed(batch->request->task);
}

static bool end_events(const struct batch *batch)
{
    struct exchange *exchange = batch->request->exchange;
    int64_t now = clock_steady_us(), next_beat = exchange->waited ? exchange->waited->until : 0;
    bool goes_on = exchange_can_wait(exchange);
    if (!batch->has_news && (now >= next_beat || !goes_on))
        news_write_heartbeat(batch->writer);
    if (batch->has_news || now >= next_beat)
        next_beat = now + (int64_t)HEARTBEAT * SECOND_US;
    batch->request->content_type = "text/event-stream";
    exchange_header(exchange, "X-Accel-Buffering", BYTES("no"));
    return !task_failed(exchange->task) &&
           (!goes_on || wait_until(batch, feed_has_more(batch->feed) ? now : next_beat));
}

bool handle_changes(struct request *request)
{
    struct exchange *exchange = request->exchange;
    struct batch batch = {.request = request};
    exchange->is_stream = wants_stream(exchange);
    if (exchange->is_stream && !exchange->waited)
        buf_puts(request->out, "retry: 1000\n\n");
    return read_options(&batch) &&
           (batch.feed = feed_open(request->datastore, since_of(request),
                                   request_option(request, OPTION_DATACLASSES))) &&
           (batch.writer = news_writer_new(request->out, request->datastore, batch.feed,
                                           exchange->is_stream)) &&
           write_news(&batch) && (exchange->is_stream ? end_events(&batch) : end_page(&batch));
}
