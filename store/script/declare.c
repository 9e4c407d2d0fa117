#include "store/script/declare.h"

#include "core/value/text.h"
#include "store/script/declare_class.h"

#define ROOT "code/"
#define SINGLETONS "singletons/"

struct declaring {
    struct task *task;
    const struct code_file *file;
    struct code_class *class; /* NULL for a library */
};

static bool name_class(struct task *task, const struct code_file *file, struct code_class *class)
{
    struct bytes path = bytes_of(file->path);
    struct bytes name = bytes_slice(path, strlen(ROOT), path.len - strlen(".lua"));
    *class = (struct code_class){.kind = CLASS_DATACLASS, .file = file};
    if (bytes_is(name, "datastore")) {
        class->kind = CLASS_DATASTORE;
        name = BYTES("ds");
    } else if (bytes_starts(name, BYTES(SINGLETONS))) {
        class->kind = CLASS_SINGLETON;
        name = bytes_from(name, strlen(SINGLETONS));
    }
    if (bytes_has(name, '/'))
        return fail(task, ERR_BAD_INPUT,
                    "%s:1: code belongs in " ROOT " itself, in " ROOT SINGLETONS " or under " ROOT
                    "lib/",
                    file->path);
    if (!text_is_valid(name))
        return fail(task, ERR_BAD_INPUT, "%s:1: the file's name is not UTF-8", file->path);
    return (class->name = task_copy(task, name)) != NULL;
}

static bool check_is_new(struct task *task, const struct code *code, const struct code_class *class)
{
    EACH_CLASS (other, code)
        if (other->kind == class->kind && bytes_is_nocase(bytes_of(other->name), class->name))
            return fail(task, ERR_BAD_INPUT,
                        "%s:1: %s has this name too, since roles.json ignores case",
                        class->file->path, other->file->path);
    return true;
}

static int read_file(lua_State *lua)
{
    const struct declaring *declaring = lua_touserdata(lua, 1);
    struct part part = {.task = declaring->task, .lua = lua, .file = declaring->file};
    vm_push_file(lua, declaring->file);
    if (declaring->class)
        declare_class(&part, declaring->class);
    return 0;
}

/* Lua gives no position to a limit, an assertion or an error that is a table. */
static void locate_error(struct task *task, struct vm *vm, const struct code_file *file)
{
    if (bytes_starts(bytes_of(task->error->items[0].message), BYTES(ROOT)))
        return;
    for (struct bytes rest = vm_push_traceback(vm->lua); rest.len;) {
        struct bytes frame = bytes_cut(&rest, '\n');
        const char *end = memmem(frame.ptr, frame.len, ": in ", strlen(": in "));
        if (end && bytes_starts(frame, BYTES("\t" ROOT))) {
            task_locate_error(task, "%.*s", (int)(end - frame.ptr - 1), frame.ptr + 1);
            return;
        }
    }
    task_locate_error(task, "%s:1", file->path);
}

/* Otherwise its strings would fail only once they are stored or sent. */
static bool check_encoding(struct task *task, const struct code_file *file)
{
    size_t valid = text_valid_length(file->text);
    return valid == file->text.len ||
           fail(task, ERR_BAD_INPUT, "%s:%zu: this is not UTF-8; save the file in that encoding",
                file->path, text_place(file->text, valid).line);
}

static bool declare_file(struct vm *vm, struct declaring *declaring)
{
    if (!check_encoding(declaring->task, declaring->file))
        return false;
    vm_start_clock(vm, false);
    if (vm_run(vm, read_file, NULL, declaring))
        return true;
    locate_error(declaring->task, vm, declaring->file);
    return false;
}

const struct code *declare_code(struct task *task, struct vm *vm)
{
    struct code *code = NEW(task, struct code);
    struct code_class *classes = NEW_ARRAY(task, struct code_class, vm->files.count + 1);
    if (!code || !classes)
        return NULL;
    code->classes = classes;

    for (size_t i = 0; i < vm->files.count; i++) {
        const struct code_file *file = &vm->files.items[i];
        bool is_library = bytes_starts(bytes_of(file->path), BYTES(ROOT "lib/"));
        struct code_class *class = is_library ? NULL : &classes[code->class_count];
        if (class && !(name_class(task, file, class) && check_is_new(task, code, class)))
            return NULL;
        if (!declare_file(vm, &(struct declaring){task, file, class}))
            return NULL;
        if (class) {
            code->class_count++;
            code->has_row_filters |= class->row_filter.file != NULL;
        }
    }
    return code;
}
