#include "store/cluster/cluster.h"

#include <sys/mman.h>
#include <unistd.h>

#include "conf/file.h"
#include "conf/tree.h"
#include "core/base/clock.h"
#include "core/base/thread.h"
#include "store/cluster/append.h"
#include "store/cluster/follow.h"

static void unmap(void *shared)
{
    munmap(shared, sizeof(struct shared));
}

/* If the file cannot be had, this process counts for itself. */
static struct shared *open_shared(struct task *task, const char *dir)
{
    const char *path = task_format(task, "%s/" SHARED_FILE, dir);
    struct shared *shared = path && tree_is_ours(dir) ? file_map(path, sizeof *shared) : NULL;
    if (!shared)
        return NEW(task, struct shared);
    return task_defer(task, unmap, shared) ? shared : NULL;
}

static void close_cluster(void *resource)
{
    struct cluster *cluster = resource;
    cluster_settle(cluster);
    etcd_interrupt(cluster->etcd);
    EACH_LOG (cluster) {
        env_set_log(log->env, NULL);
        ticker_stop(&log->keeper);
        etcd_watch_close(&log->watch);
        task_end(&log->task);
    }
}

static void open_log(struct cluster *cluster, struct task *task, enum env_kind kind,
                     struct env *env)
{
    struct log *log = &cluster->logs[kind];
    const char *name = env_name(kind);
    *log = (struct log){.hook = append_hook,
                        .cluster = cluster,
                        .kind = kind,
                        .env = env,
                        .name = name,
                        .file = task_format(task, "%s/%s/data.mdb", cluster->dir, name),
                        .head_key = task_format(task, HEADS "%s", name),
                        .trimmed_key = task_format(task, "%s/trimmed", name),
                        .queue_key = task_format(task, "%s/turn/", name),
                        .writer = PTHREAD_MUTEX_INITIALIZER,
                        .gate = -1,
                        .mutex = PTHREAD_MUTEX_INITIALIZER};
    task_init(&log->task, &log->error, NULL);
    env_set_log(env, &log->hook);
}

struct cluster *cluster_open(struct task *task, const char *dir, const struct settings *settings,
                             struct env *const envs[ENV_KINDS])
{
    struct cluster *cluster = NEW(task, struct cluster);
    struct shared *shared = cluster ? open_shared(task, dir) : NULL;
    if (!shared)
        return NULL;
    struct etcd_shared of_etcd = {&shared->counts[COUNT_ETCD_CALLS],
                                  &shared->counts[COUNT_ETCD_FAILURES], &shared->is_etcd_down};
    if (!(cluster->etcd = etcd_new(task, &settings->cluster, of_etcd)))
        return NULL;
    cluster->dir = dir;
    cluster->settings = settings;
    cluster->shared = shared;
    cluster->checks.mutex = (pthread_mutex_t)PTHREAD_MUTEX_INITIALIZER;
    thread_init_condition(&cluster->checks.ended);
    for (enum env_kind kind = 0; kind < ENV_KINDS; kind++)
        open_log(cluster, task, kind, envs[kind]);
    return task_defer(task, close_cluster, cluster) && !task_failed(task) ? cluster : NULL;
}

bool cluster_seems_in_step(struct cluster *cluster)
{
    pthread_mutex_lock(&cluster->checks.mutex);
    bool has_passed = cluster->checks.passed > cluster->checks.failed;
    pthread_mutex_unlock(&cluster->checks.mutex);
    return has_passed && !cluster->shared->is_etcd_down;
}

void cluster_settle(const struct cluster *cluster)
{
    int64_t end = cluster->settled;
    for (int64_t left; end && (left = end - clock_steady_us()) > 0;)
        usleep((useconds_t)left);
}

void cluster_require_both_turns(struct cluster *cluster)
{
    if (cluster)
        cluster->logs[ENV_SETS].needs_both_turns = true;
}

uint64_t cluster_edition(const struct cluster *cluster)
{
    return cluster->edition;
}

static bool measure_log(const struct log *log, struct task *task, uint64_t *position, uint64_t *lag)
{
    struct mark mark;
    uint64_t head = log->cluster->shared->heads[log->kind];
    if (!own_mark(log, task, &mark))
        return false;
    *position = mark.position;
    *lag = head - MIN(head, mark.position);
    return true;
}

bool cluster_measure(struct cluster *cluster, struct task *task, struct cluster_gauges *gauges)
{
    gauges->is_ready = cluster_seems_in_step(cluster);
    for (size_t i = 0; i < CLUSTER_COUNTS; i++)
        gauges->counts[i] = cluster->shared->counts[i];
    return measure_log(&cluster->logs[ENV_DATA], task, &gauges->data_position, &gauges->data_lag) &&
           measure_log(&cluster->logs[ENV_SETS], task, &gauges->sets_position, &gauges->sets_lag);
}
