/* A command of entityctl. Its description drives dispatch, option parsing and --help, so `run`
 * sees only known options and the right number of arguments. */
#pragma once

#include "core/base/buf.h"
#include "store/sets/entity_set.h"
#include "store/store.h"

struct call;

struct command_option {
    const char *name;  /* without the dashes */
    const char *value; /* what --help calls its value; NULL for a flag */
    const char *help;
    bool required;
    bool repeats;
    bool takes_rest;     /* repeats, and the arguments that follow are further values */
    const char *choices; /* "a|b|c", if nothing else is allowed */
};

/* For a command whose only option is --json. */
extern const struct command_option json_options[];

struct command {
    const char *name;                     /* one word, or two as in "user add" */
    const char *arguments;                /* as in "DIR NAME", "DIR [ID]" or "DIR FILE..." */
    const char *summary;                  /* one short line */
    const char *details;                  /* optional, for the command's own --help */
    const struct command_option *options; /* optional; ends with {0} */
    bool works_without_etcd; /* on a host that cannot catch up, it goes on with the copy as it is */

    /* False, with the cause in the task, exits with 1; so does false without a cause, silently. */
    bool (*run)(struct call *call);
};

struct given_option {
    const struct command_option *option;
    const char *value;
};

/* One run of a command. */
struct call {
    const struct command *command;
    struct task *task; /* has no deadline, and the widest limits */
    struct buf *out;   /* standard output, flushed at the end; a failed write fails the task */
    const char **arguments;
    size_t argument_count;
    struct settings settings; /* the defaults, until call_open_store */

    /* Private. */
    struct given_option *given;
    size_t given_count;
    bool misused;
};

/* An option's value, or NULL if it was not given. A flag's value is its name. */
const char *call_option(const struct call *call, const char *name);

/* Value number `n`, from 0, of an option that repeats. NULL past the last. */
const char *call_option_at(const struct call *call, const char *name, size_t n);

static inline bool call_has(const struct call *call, const char *name)
{
    return call_option(call, name) != NULL;
}

/* An option's value as a number in this range, or 0 if it was not given. */
bool call_number(struct call *call, const char *name, int least, int most, int64_t *number);

/* An option's value as a time on clock_wall_ms(). It is left as it is if none was given. */
bool call_time(struct call *call, const char *name, int64_t *time);

/* As fail(), for wrong usage: the exit status is 2. */
#define fail_usage(call, ...)                                                                      \
    ((call)->misused = true, fail((call)->task, ERR_BAD_INPUT, __VA_ARGS__))

/* Loads the settings of the folder that the first argument names, and opens its store. A host of a
 * cluster catches up, unless it is opened with STORE_ALONE. */
struct store *call_open_store(struct call *call, enum store_mode mode);

/* The first half of that, for a command that opens the store for reading by itself. */
bool call_prepare_reading(struct call *call);

/* These fail unless the folder is a host. It does not catch up. */
bool call_load_host_settings(struct call *call);
struct store *call_open_host(struct call *call);

/* Opens that folder in `task`, by the loaded settings. It neither catches up nor upgrades. */
struct store *call_open_as_is(struct call *call, struct task *task, enum store_mode mode);

/* If the settings name one that cannot be written to as it is. */
void call_warn_of_archive(const struct call *call);

/* Verifies any folder, with the call's settings. The second fails if it is damaged. */
bool call_verify(struct call *call, const char *dir, bool *is_sound);
bool call_check_sound(struct call *call, const char *dir);

/* The dataclass of that name. The error suggests the nearest. */
const struct dataclass *call_dataclass(struct call *call, const struct model *model,
                                       const char *name);

/* The entity set that an id or a URL names. One that has ended will do for as long as it is stored,
 * as in a snapshot. */
bool call_entity_set(struct call *call, struct txn *sets, const char *name, struct entity_set *set);
