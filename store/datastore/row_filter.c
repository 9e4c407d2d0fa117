/* Asks a dataclass's `restrict` which rows the actor may see. Any answer but a selection of that
 * dataclass is a failure, so a forgotten `return` shows nothing. */
#include "store/datastore/frame.h"
#include "store/datastore/internal.h"

static bool keep_visible(struct datastore *datastore, struct task *task,
                         const struct dataclass *dataclass, struct visible *visible)
{
    const struct routine *routine = &dataclass->code->row_filter;
    struct invocation invocation = {
        .routine = routine, .kind = FRAME_COMPUTES, .task = datastore->task};
    if (!frame_run(datastore, &invocation))
        return false;
    struct datum result = invocation.result;
    if (!datum_is_selection_of(&result, dataclass))
        return fail_mistake(
            datastore, routine,
            "restrict must return a selection of %s, such as ds.%s:all(), and not %s%s",
            dataclass->name, dataclass->name, datum_kind_name(&result),
            result.kind == DATUM_SELECTION ? " of another dataclass" : "");
    if (result.selection->form == MEMBERS_ALL)
        return true;
    const rowset *rows = members_live(result.selection);
    visible->alike = members_alike(result.selection);
    return rows && (visible->rows = rowset_adopt(task, roaring_bitmap_copy(rows)));
}

/* A batch of saves asks again after each, so nothing but the answer may be left behind. */
bool row_filter_ask(void *context, struct task *task, const struct dataclass *dataclass,
                    struct visible *visible)
{
    struct datastore *datastore = context;
    struct task scratch;
    task_init_scratch(&scratch, datastore->task);
    struct task *before = frames_use_task(datastore, &scratch);
    bool answered = keep_visible(datastore, task, dataclass, visible);
    frames_use_task(datastore, before);
    task_end(&scratch);
    return answered;
}
