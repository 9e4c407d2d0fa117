#include "store/cluster/gate.h"

#include <errno.h>
#include <fcntl.h>
#include <sys/file.h>
#include <unistd.h>

#include "conf/file.h"
#include "core/base/clock.h"

enum { SHORTEST_NAP_US = 100, LONGEST_NAP_US = 5000 };

/* LMDB locks nothing in this file. Each entry opens it anew, so threads keep each other out too. */
int gate_enter(const struct log *log, struct task *task, int64_t deadline)
{
    int fd = open(log->file, O_RDONLY | O_CLOEXEC);
    int64_t start = clock_steady_us();
    while (fd >= 0 && flock(fd, LOCK_EX | LOCK_NB) != 0) {
        int64_t now = clock_steady_us();
        if (errno != EWOULDBLOCK)
            task_report_errno(task, "Cannot lock %s", log->file);
        if (task_failed(task) || now >= deadline || log->cluster->is_closing) {
            close(fd);
            return -1;
        }
        usleep((useconds_t)MIN(SHORTEST_NAP_US + (now - start) / 16, (int64_t)LONGEST_NAP_US));
    }
    if (fd < 0)
        task_report_errno(task, "Cannot open %s", log->file);
    return fd;
}

void gate_report_shut(const struct log *log, struct task *task)
{
    if (!task_failed(task))
        task_report(task, ERR_UNAVAILABLE, "Another process of this host has held %s/ for too long",
                    log->name);
}

bool gate_hold(const struct log *log, struct task *task, int64_t deadline)
{
    int *fd = NEW(task, int);
    if (fd && (*fd = gate_enter(log, task, deadline)) >= 0)
        return task_defer(task, file_close_descriptor, fd);
    gate_report_shut(log, task);
    return false;
}
