/* LMDB trusts its pages, so a file that is cut short or overwritten can end in a signal. */
#pragma once

/* From now on such a signal says that the database is damaged, and exits with 1. */
void fault_means_damage(void);
