/* Takes the place of the read check, through the linker's --wrap. */
#include "store/cluster/cluster.h"

bool unchecked(struct cluster *cluster, struct task *task) __asm__("__wrap_cluster_check");

bool unchecked(struct cluster *cluster, struct task *task)
{
    (void)cluster;
    (void)task;
    return true;
}
