/* How many threads a crew lets run. Its jobs are bytes in a pipe. */
#include "tests/unit/unit.h"

#include <semaphore.h>
#include <stdatomic.h>
#include <unistd.h>

#include "core/base/thread.h"
#include "fcgi/server/crew.h"

enum { AT_ONCE = 2, AT_MOST = 8 };
enum job { JOB_QUICK, JOB_WAITS, JOB_STALLS };

struct site {
    struct crew *crew;
    int jobs[2];
    sem_t begun, may_end;
    atomic_int threads;
};

static void work(struct hand *hand, void *context)
{
    struct site *site = context;
    site->threads++;
    for (char job; read(site->jobs[0], &job, 1) == 1; crew_end_job(hand)) {
        crew_begin_job(hand);
        if (job == JOB_WAITS)
            thread_will_wait();
        sem_post(&site->begun);
        if (job != JOB_QUICK)
            sem_wait(&site->may_end);
    }
}

static void open_site(struct site *site)
{
    assert_true(pipe(site->jobs) == 0 && sem_init(&site->begun, 0, 0) == 0 &&
                sem_init(&site->may_end, 0, 0) == 0);
    site->crew = crew_new(&(struct crew_plan){1, AT_ONCE, AT_MOST, work, site});
    assert_true(site->crew && crew_start(site->crew));
}

static void give(struct site *site, enum job job, int count)
{
    for (int i = 0; i < count; i++)
        assert_int_equal(write(site->jobs[1], &(char){(char)job}, 1), 1);
}

static void await_begun(struct site *site, int count)
{
    for (int i = 0; i < count; i++)
        sem_wait(&site->begun);
}

static void let_end(struct site *site, int count)
{
    for (int i = 0; i < count; i++)
        sem_post(&site->may_end);
}

static void close_site(struct site *site)
{
    close(site->jobs[1]);
    crew_end(site->crew);
    close(site->jobs[0]);
}

static void test_those_that_are_held_up_leave_room_for_others(void **state)
{
    (void)state;
    struct site site = {0};
    open_site(&site);
    /* The later rounds take threads from their rest. */
    for (int round = 0; round < 4; round++) {
        give(&site, round % 2 ? JOB_WAITS : JOB_STALLS, AT_MOST - 1);
        give(&site, JOB_QUICK, 100);
        await_begun(&site, AT_MOST - 1 + 100);
        let_end(&site, AT_MOST - 1);
    }
    close_site(&site);
    assert_int_equal(site.threads, AT_MOST);
}

static void test_jobs_past_the_most_threads_wait_their_turn(void **state)
{
    (void)state;
    struct site site = {0};
    open_site(&site);
    give(&site, JOB_WAITS, 3 * AT_MOST);
    await_begun(&site, AT_MOST);
    assert_int_not_equal(sem_trywait(&site.begun), 0);
    let_end(&site, 3 * AT_MOST);
    await_begun(&site, 2 * AT_MOST);
    close_site(&site);
    assert_int_equal(site.threads, AT_MOST);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_those_that_are_held_up_leave_room_for_others),
        cmocka_unit_test(test_jobs_past_the_most_threads_wait_their_turn),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
