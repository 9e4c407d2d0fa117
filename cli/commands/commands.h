/* Every command. Each has a file in this folder, and a place in the table in main.c. */
#pragma once

#include "cli/shell/command.h"

extern const struct command init_command;
extern const struct command import_command;
extern const struct command export_command;
extern const struct command model_command;
extern const struct command migrate_command;
extern const struct command check_command;
extern const struct command run_command;
extern const struct command snapshot_command;
extern const struct command restore_command;
extern const struct command archive_list_command;
extern const struct command archive_prune_command;
extern const struct command verify_command;
extern const struct command reindex_command;
extern const struct command checksum_command;
extern const struct command prune_command;
extern const struct command stats_command;
extern const struct command sets_command;
extern const struct command user_add_command;
extern const struct command user_list_command;
extern const struct command user_passwd_command;
extern const struct command user_remove_command;
extern const struct command key_add_command;
extern const struct command key_list_command;
extern const struct command key_remove_command;
extern const struct command cluster_init_command;
extern const struct command cluster_join_command;
extern const struct command cluster_status_command;
extern const struct command cluster_publish_command;
extern const struct command cluster_follow_command;
extern const struct command cluster_forget_command;
extern const struct command cluster_leave_command;
