/* A thread for each kind of work, since a copy, a large entry or a comparison takes long, and
 * reports must go on meanwhile. */
#include "store/cluster/steward.h"

#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/file.h>

#include "conf/file.h"
#include "core/base/clock.h"
#include "store/cluster/compare.h"
#include "store/cluster/copy.h"
#include "store/cluster/follow.h"
#include "store/cluster/placing.h"
#include "store/cluster/trim.h"

enum {
    FOLLOWER_PAUSE_US = 200000,
    REPORTER_PAUSE_US = 100000,
    REPORT_INTERVAL_US = 1000000,
    COMPACTION_INTERVAL_US = 2000000,
    FOLLOW_PATIENCE_US = 30000000,
    FIRST_COPY_PAUSE_US = 3000000,
    LONGEST_PAUSE_US = 60000000,
};

struct steward {
    struct cluster *cluster;
    void (*tell)(const char *line);
    const int *lock;
    struct ticker follower, reporter, arbiter;
    _Atomic int64_t agreed_time; /* another host's, while this one is to sweep; or 0 */

    /* The follower's. */
    int64_t answered, next_copy, copy_pause;
    char last_complaint[ERROR_MESSAGE_SIZE];

    /* The reporter's. */
    enum host_state reported_state;
    int64_t reported, compacted, revision_then;

    /* The arbiter's. */
    int64_t next_vote;

    pthread_mutex_t reporting; /* keeps reports in order */
    pthread_mutex_t mutex;     /* guards the rest */
    enum host_state state;     /* HOST_RESTING until it is on duty */
    char problem[ERROR_MESSAGE_SIZE];
};

static void set_state(struct steward *steward, enum host_state state, const char *problem)
{
    pthread_mutex_lock(&steward->mutex);
    bool is_news = state == HOST_SERVING ? steward->state != state && steward->state != HOST_RESTING
                                         : strcmp(steward->problem, problem) != 0;
    steward->state = state;
    snprintf(steward->problem, sizeof steward->problem, "%s", problem);
    pthread_mutex_unlock(&steward->mutex);
    if (is_news && !steward->cluster->is_closing)
        steward->tell(*problem ? problem : "This host is in step with the cluster again");
}

static enum host_state get_state(struct steward *steward, char *problem)
{
    pthread_mutex_lock(&steward->mutex);
    enum host_state state = steward->state;
    memcpy(problem, steward->problem, sizeof steward->problem);
    pthread_mutex_unlock(&steward->mutex);
    return state;
}

static bool report(struct steward *steward, struct task *task)
{
    char problem[ERROR_MESSAGE_SIZE];
    pthread_mutex_lock(&steward->reporting);
    enum host_state state = get_state(steward, problem);
    bool is_reported = host_report(steward->cluster, task, state, problem);
    pthread_mutex_unlock(&steward->reporting);
    return is_reported;
}

/* Moves a failure from the task to the log, unless that has just had the same. */
static void complain(struct steward *steward, struct task *task, const char *what)
{
    task_locate_error(task, "%s", what);
    const char *message = task->error->items[0].message;
    if (task_failed(task) && !steward->cluster->is_closing &&
        strcmp(message, steward->last_complaint) != 0) {
        steward->tell(message);
        memcpy(steward->last_complaint, message, sizeof steward->last_complaint);
    }
    task_forget_error(task);
}

/* The log is not trimmed during a copy, and each try costs another host the whole database. */
static void copy_afresh(struct steward *steward, struct task *task)
{
    if (clock_steady_us() < steward->next_copy)
        return;
    set_state(steward, HOST_COPYING, "This host has been left behind, and copies afresh");
    if (report(steward, task) && copy_take(steward->cluster, task))
        return;
    task_locate_error(task, "This host has been left behind, and cannot copy afresh");
    set_state(steward, HOST_STOPPED, task->error->items[0].message);
    steward->copy_pause =
        MIN(MAX(2 * steward->copy_pause, (int64_t)FIRST_COPY_PAUSE_US), (int64_t)LONGEST_PAUSE_US);
    steward->next_copy = clock_steady_us() + steward->copy_pause;
}

static void run_errands(struct steward *steward, struct task *task)
{
    struct cluster *cluster = steward->cluster;
    struct etcd_list errands = {0};
    struct task *scratch = task_scratch(task);
    if (!scratch ||
        !etcd_do(cluster->etcd, task, (struct etcd_op){ETCD_GET, .key = ERRANDS}, &errands))
        task_forget_error(task);
    for (size_t i = 0; i < errands.count; i++, task_rewind(scratch)) {
        if (copy_is_wanted(&errands.items[i]))
            copy_give(cluster, scratch, &errands.items[i]);
        complain(steward, task, "Cannot give a copy");
        compare_run_errand(cluster, scratch, &errands.items[i], &steward->answered);
        complain(steward, task, "Cannot take part in a comparison");
    }
}

static void place_files(struct steward *steward, struct task *task)
{
    struct cluster *cluster = steward->cluster;
    if (place_published_files(task, cluster->dir, cluster->logs[ENV_DATA].env) ==
        PLACING_KEPT_EDITS)
        steward->tell(PLACING_KEPT_EDITS_NOTE);
    complain(steward, task, "Cannot put the published files in place");
}

static void follow_on_duty(void *context, struct task *task)
{
    struct steward *steward = context;
    if (flock(*steward->lock, LOCK_EX | LOCK_NB) != 0)
        return;
    enum progress progress = follow(steward->cluster, task, clock_steady_us() + FOLLOW_PATIENCE_US);
    if (progress == PROGRESS_LEFT_BEHIND) {
        task_forget_error(task);
        copy_afresh(steward, task);
    } else if (progress != PROGRESS_WHOLE) {
        set_state(steward, HOST_STOPPED, task->error->items[0].message);
    } else {
        set_state(steward, HOST_SERVING, "");
        steward->copy_pause = 0;
        place_files(steward, task);
        run_errands(steward, task);
    }
}

/* The first that serves, by name. Two at once do no harm. */
static bool is_foremost(const struct steward *steward, struct hosts hosts)
{
    for (size_t i = 0; i < hosts.count; i++) {
        if (bytes_is(hosts.items[i].name, steward->cluster->settings->cluster.host_name))
            return true;
        if (host_is_serving(&hosts.items[i]))
            break;
    }
    return false;
}

static int64_t find_agreed_time(const struct steward *steward, struct hosts hosts)
{
    for (const struct host *host = hosts.items; host < hosts.items + hosts.count; host++)
        if (!host_is_silent(host) &&
            (hosts.count == 1 ||
             !bytes_is(host->name, steward->cluster->settings->cluster.host_name)))
            return host->time;
    return 0;
}

/* Always up to the revision of the time before, which spares the watches that have just begun. */
static void compact(struct steward *steward, struct task *task, int64_t revision)
{
    if (clock_steady_us() - steward->compacted < COMPACTION_INTERVAL_US)
        return;
    if (steward->revision_then)
        etcd_compact(steward->cluster->etcd, task, MIN(steward->revision_then, revision));
    steward->compacted = clock_steady_us();
    steward->revision_then = revision;
}

static int64_t tidy_etcd(struct steward *steward, struct task *task)
{
    struct cluster *cluster = steward->cluster;
    struct etcd_txn look = {.then = {{ETCD_GET, .key = HOSTS}}};
    struct hosts hosts;
    if (!etcd_run(cluster->etcd, task, &look) || !hosts_decode(task, &look.found[0], &hosts) ||
        !is_foremost(steward, hosts))
        return 0;
    compact(steward, task, look.revision);
    EACH_LOG (cluster)
        trim_log(log, task, hosts);
    return find_agreed_time(steward, hosts);
}

static void report_on_duty(void *context, struct task *task)
{
    struct steward *steward = context;
    char problem[ERROR_MESSAGE_SIZE];
    etcd_seek_leader(steward->cluster->etcd);
    enum host_state state = get_state(steward, problem);
    if (state == HOST_RESTING || (state == steward->reported_state &&
                                  clock_steady_us() - steward->reported < REPORT_INTERVAL_US))
        return;
    steward->reported_state = state;
    steward->reported = clock_steady_us() - REPORTER_PAUSE_US;
    report(steward, task);
    task_forget_error(task); /* with its quota full, etcd takes no report, but can be compacted */
    steward->agreed_time = state == HOST_SERVING ? tidy_etcd(steward, task) : 0;
}

static void arbitrate_on_duty(void *context, struct task *task)
{
    struct steward *steward = context;
    char problem[ERROR_MESSAGE_SIZE];
    if (!steward->cluster->shared->has_doubt || clock_steady_us() < steward->next_vote ||
        get_state(steward, problem) != HOST_SERVING)
        return;
    steward->tell("A value here differs from that of the host which has changed it, so the copies "
                  "are compared");
    steward->cluster->shared->has_doubt = false;
    if (!compare_settle_doubt(steward->cluster, task))
        steward->cluster->shared->has_doubt = true;
    steward->next_vote = clock_steady_us() + LONGEST_PAUSE_US;
}

static void stop(void *resource)
{
    struct steward *steward = resource;
    steward->cluster->is_closing = true;
    etcd_interrupt(steward->cluster->etcd);
    ticker_stop(&steward->reporter);
    ticker_stop(&steward->arbiter);
    ticker_stop(&steward->follower);
}

struct steward *steward_start(struct cluster *cluster, struct task *task,
                              void (*tell)(const char *line))
{
    struct steward *steward = NEW(task, struct steward);
    const char *path = steward ? task_format(task, "%s/" SHARED_FILE, cluster->dir) : NULL;
    const int *lock = path ? file_open_until_end(task, path, O_RDONLY | O_CREAT) : NULL;
    if (!lock)
        return NULL;
    const struct limits *limits = &cluster->settings->limits;
    *steward = (struct steward){.cluster = cluster,
                                .tell = tell,
                                .lock = lock,
                                .follower = {.tick = follow_on_duty,
                                             .context = steward,
                                             .limits = limits,
                                             .pause_us = FOLLOWER_PAUSE_US},
                                .reporter = {.tick = report_on_duty,
                                             .context = steward,
                                             .limits = limits,
                                             .pause_us = REPORTER_PAUSE_US},
                                .arbiter = {.tick = arbitrate_on_duty,
                                            .context = steward,
                                            .limits = limits,
                                            .pause_us = FOLLOWER_PAUSE_US},
                                .reported_state = HOST_RESTING,
                                .reporting = PTHREAD_MUTEX_INITIALIZER,
                                .mutex = PTHREAD_MUTEX_INITIALIZER,
                                .state = HOST_RESTING};
    return task_defer(task, stop, steward) && ticker_start(&steward->follower, task) &&
                   ticker_start(&steward->reporter, task) && ticker_start(&steward->arbiter, task)
               ? steward
               : NULL;
}

bool steward_may_sweep(const struct steward *steward)
{
    return llabs(clock_wall_ms() - steward->agreed_time) <= HOST_SILENCE_MS;
}
