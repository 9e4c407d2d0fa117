/* What every target in targets/ has. Each is linked once with libFuzzer, and once with replay.c. */
#pragma once

#include "conf/settings.h"
#include "core/base/buf.h"

/* The target. `task` is fresh, and `input` ends where its allocation does. */
void fuzz(struct task *task, struct bytes input);

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

/* Has the linker divert the calls of `name` to __wrap_name. It must start a line, for rules.mk. */
#define WRAP(name) __typeof__(name) __real_##name, __wrap_##name

/* The defaults, with limits low enough that no input takes long. */
struct settings *fuzz_settings(void);

/* A path in a folder under TMPDIR that goes when the program exits. */
const char *fuzz_path(struct task *task, const char *name);

void remove_tree(const char *path);

/* Creates or replaces a file. */
void write_file(const char *path, struct bytes content);

/* A copy that ends where its allocation does, so that AddressSanitizer sees a read past it. */
struct bytes exact_copy(struct task *task, struct bytes text);

/* Ends the program if a property does not hold, and shows the text that it is about. */
#define CHECK(property, about)                                                                     \
    ((property) ? (void)0 : fuzz_fail(__FILE__, __LINE__, #property, about))
_Noreturn void fuzz_fail(const char *file, int line, const char *property, struct bytes about);

/* The same for a call that must not fail, with its error. */
#define MUST(task, call) CHECK((call) && !task_failed(task), error_text(task))
struct bytes error_text(const struct task *task);

#define CHECK_SAME(a, b) check_same(__FILE__, __LINE__, a, b)
void check_same(const char *file, int line, struct bytes a, struct bytes b);

static inline bool is_machine_fault(enum error_code cause)
{
    return cause == ERR_SYSTEM || cause == ERR_MEMORY || cause == ERR_DAMAGED;
}

/* For a parser's result: it has failed if and only if it has said why, and then for the input's
 * fault rather than the machine's. Forgets the error, and returns `succeeded`. */
bool accepted(struct task *task, bool succeeded);
