/* A file, or a folder with all that is in it. */
#pragma once

#include <stdbool.h>

/* Whether the process runs as its owner. What others made in a folder, its owner could not use. */
bool tree_is_ours(const char *path);

/* As far as that is possible. */
void tree_remove(const char *path);

/* Whether it is a symbolic link, or a folder with one anywhere in it. */
bool tree_has_link(const char *path);
