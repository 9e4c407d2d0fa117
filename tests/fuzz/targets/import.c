/* Data files: the detection of their encoding, format, layout and types, and their loading.
 *
 * The first byte is a digit that chooses options; with 0 to 4 a model is proposed for the file, and
 * with 5 to 9 it goes into Employee. */
#include "tests/fuzz/support/command.h"
#include "tests/fuzz/support/database.h"

static const char *const options[] = {
    "",
    "--date-order dmy --first-year 1950 --decimal comma --null NULL",
    "--date-order mdy --decimal point --ignore b --rename c=name",
    "--format csv --no-quotes --columns ID,name,born --delimiter ;",
    "--encoding shift-jis --header-line 2 --date-order ymd --first-year 2000",
};

static bool succeeded(struct outcome outcome)
{
    enum error_code cause = outcome.cause;
    CHECK(outcome.done == (cause == ERR_NONE), outcome.message);
    CHECK(cause != ERR_SYSTEM && cause != ERR_MEMORY && cause != ERR_DAMAGED, outcome.message);
    return outcome.done;
}

static struct bytes output_of(struct outcome outcome)
{
    CHECK(outcome.done, outcome.message);
    return outcome.output;
}

/* What is exported, in either format, can be imported without changing anything. */
static void check_exports(struct task *task, const char *dir)
{
    static const char *const formats[] = {"csv", "json"};
    const char *path = fuzz_path(task, "exported");
    struct bytes before = output_of(run_entityctl(task, &export_command, "%s Data", dir));
    for (size_t i = 0; i < COUNT(formats); i++) {
        write_file(path,
                   output_of(run_entityctl(task, &export_command, "%s Data --no-stamps --format %s",
                                           dir, formats[i])));
        output_of(run_entityctl(task, &import_command, "%s Data %s --update", dir, path));
        CHECK_SAME(output_of(run_entityctl(task, &export_command, "%s Data", dir)), before);
    }
}

static void propose(struct task *task, const char *path, const char *chosen)
{
    const char *dir = fuzz_path(task, "proposed");
    if (succeeded(run_entityctl(task, &init_command, "%s %s --from %s", dir, chosen, path)))
        check_exports(task, dir);
    remove_tree(dir);
}

static void load(struct task *task, const char *path, const char *chosen)
{
    database_fresh();
    database_close();
    struct outcome outcome = run_entityctl(task, &import_command, "%s Employee %s --update %s",
                                           database_service()->dir, path, chosen);
    if (succeeded(outcome))
        database_check_sound(task);
    else
        CHECK(!database_changed(), outcome.message);
}

void fuzz(struct task *task, struct bytes input)
{
    if (!input.len || !ascii_is_digit(input.ptr[0]))
        return;
    size_t choice = (size_t)(input.ptr[0] - '0');
    const char *path = fuzz_path(task, "Data");
    write_file(path, bytes_from(input, 1));
    (choice < COUNT(options) ? propose : load)(task, path, options[choice % COUNT(options)]);
}
