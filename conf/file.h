/* Small files: settings, roles, models, and what processes share. */
#pragma once

#include "core/base/task.h"

enum { FILE_SIZE_LIMIT = 64 << 20 };

/* The file's bytes, in `task`. If `optional`, a missing file gives absent content. */
bool file_read(struct task *task, const char *path, bool optional, struct bytes *content);

/* The rest of a file that is open. `name` is for messages. */
bool file_read_open(struct task *task, int fd, const char *name, struct bytes *content);

/* As file_read, as UTF-8 without a byte-order mark. UTF-16 is converted. */
bool file_read_text(struct task *task, const char *path, bool optional, struct bytes *text);

/* Creates a file that is closed to other users, and syncs it. Fails if it exists. */
bool file_create(struct task *task, const char *path, struct bytes content);

/* Makes the names in a folder, or a file's content, durable. */
bool file_sync(struct task *task, const char *path);

/* Writes all of `content`. On failure errno tells why. */
bool file_write_all(int fd, struct bytes content);

/* Puts a new file in the place of `path`, with the owner and mode of the old one, if there is one.
 * The file is synced, but not its folder. */
bool file_replace(struct task *task, const char *path, struct bytes content);

/* For task_defer, with a pointer to a descriptor. */
void file_close_descriptor(void *fd);

/* A descriptor that is closed when `task` is rewound. A new file is closed to other users. */
int *file_open_until_end(struct task *task, const char *path, int flags);

/* Maps a file of this size for all processes to share, and makes it if need be. NULL, with errno.
 */
void *file_map(const char *path, size_t size);

/* Maps the first `size` bytes of an open file for reading, until `task` is rewound. */
bool file_map_to_read(struct task *task, int fd, size_t size, const char *name,
                      struct bytes *content);
