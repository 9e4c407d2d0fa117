/* DIR/code: the source of an application, read as a whole. */
#pragma once

#include "core/model/code.h"

#define CODE_FOLDER "code"

enum {
    MAX_CODE_FILES = 1000,
    MAX_CODE_FILE_SIZE = 1 << 20,
    MAX_CODE_SIZE = 16 << 20,
    MAX_CODE_DEPTH = 8,       /* folders within code/ */
    MAX_CODE_ENTRIES = 10000, /* files and folders of any kind, but for dot files */
};

/* Every .lua file, as file_read_text gives it and sorted by path, in `task`; none if there is no
 * code/. Links are followed, and dot files are passed over. Whatever cannot be read is an error,
 * since it may hold a rule. */
bool code_files_read(struct task *task, const char *dir, struct code_files *files);

/* Makes DIR/code of these, unless there are none, closed to other users. All is synced but DIR. */
bool code_files_write(struct task *task, const char *dir, struct code_files files);

/* Removes just these files from DIR. */
bool code_files_remove(struct task *task, const char *dir, struct code_files files);

bool code_files_equal(struct code_files one, struct code_files other);
