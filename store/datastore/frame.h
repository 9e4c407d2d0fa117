/* The surroundings in which an application's code runs: one frame for each call that is under way.
 *
 * In a frame the datastore's task is a scratch of the frame's own, which the interpreter may rewind
 * between two uses of the datastore. The actor reaches what is not exposed, and holds the
 * privileges that it was promoted to. */
#pragma once

#include "store/datastore/datum.h"

enum { MAX_FRAMES = 32, MAX_PROMOTIONS = 4096 };

enum frame_kind {
    FRAME_ACTS,     /* a function, setter or event: it has the actor's permissions */
    FRAME_COMPUTES, /* a getter or row filter, with all that they call: reads all, changes nothing
                     */
};

struct frame {
    struct task *task;
    struct frame *outer;
    unsigned depth; /* from 0 */
    bool is_read_only, computes;

    /* Private. */
    struct task *outer_task;
    size_t outer_promotions;
};

/* For a `function`, this takes the permission to execute it and makes its promotions. */
bool frame_enter(struct datastore *datastore, struct frame *frame, enum frame_kind kind,
                 const struct function *function);
void frame_leave(struct datastore *datastore, struct frame *frame);

/* Adds a privilege until the frame is left. Returns a number for frame_demote: 0 if there is no
 * such privilege, and on failure. */
size_t frame_promote(struct datastore *datastore, struct bytes privilege);
bool frame_demote(struct datastore *datastore, size_t number);

/* Lines wait for the end of the transaction, since work that starts over would repeat them. */
void frame_log(struct datastore *datastore, struct bytes line);

struct invocation {
    const struct routine *routine;   /* without keys, the body of its file */
    const struct function *function; /* if it is one */
    enum frame_kind kind;
    struct datum
        *arguments; /* linked as the items of a branch are. Entities are lent, not copied */

    struct task *task;   /* for the result; NULL if that is of no interest */
    bool takes_bytes;    /* a string that is the whole result need not be UTF-8 */
    struct datum result; /* its entities last until the next change */
};

/* Runs a routine in a frame of its own. An error of the code's is ERR_CODE, but for a denial in a
 * function. */
bool frame_run(struct datastore *datastore, struct invocation *invocation);

/* Fails with ERR_CODE at the routine's place, which only the log is told. */
void frame_report_mistake(struct datastore *datastore, const struct routine *routine,
                          const char *format, ...) __attribute__((format(printf, 3, 4)));
#define fail_mistake(...) (frame_report_mistake(__VA_ARGS__), task_false())

/* Makes the task's error, unless it is a hard one, a mistake of the routine's. False. */
bool frame_blame(struct datastore *datastore, const struct routine *routine, const char *what);

#define READ_ONLY_PLACES "in a GET, a getter, restrict, or a query or orderBy handler"
#define BUG_MESSAGE "The application's code has failed; the log has the cause"
