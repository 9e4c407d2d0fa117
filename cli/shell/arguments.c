#include "cli/shell/arguments.h"

#include "cli/shell/nearest.h"

static bool is_option(const char *word)
{
    return word[0] == '-' && word[1] != '\0';
}

bool arguments_ask_for_help(char **words)
{
    for (; *words && strcmp(*words, "--") != 0; words++)
        if (strcmp(*words, "--help") == 0 || strcmp(*words, "-h") == 0)
            return true;
    return false;
}

static const struct command_option *find_option(struct call *call, struct bytes word)
{
    struct bytes name = bytes_starts(word, BYTES("--")) ? bytes_from(word, 2) : word;
    struct nearest nearest = nearest_to(name);
    for (const struct command_option *each = call->command->options; each && each->name; each++) {
        if (bytes_is(name, each->name))
            return each;
        nearest_consider(&nearest, each->name);
    }
    (void)fail_usage(call, "%s has no option %.*s%s", call->command->name, SHOW(word),
                     nearest_hint(&nearest, call->task));
    return NULL;
}

static bool give(struct call *call, const struct command_option *option, const char *value)
{
    if (!value || !*value)
        return fail_usage(call, "--%s needs a value", option->name);
    if (!option->repeats && !option->takes_rest && call_has(call, option->name))
        return fail_usage(call, "--%s is given twice", option->name);
    if (option->choices && !bytes_is_among(bytes_of(value), option->choices, '|'))
        return fail_usage(call, "--%s takes %s, not \"%s\"", option->name, option->choices, value);
    call->given[call->given_count++] = (struct given_option){option, value};
    return true;
}

/* Moves `*at` to the last word that the option uses. */
static const struct command_option *read_option(struct call *call, char ***at)
{
    struct bytes attached = bytes_of(**at);
    const struct command_option *option = find_option(call, bytes_cut(&attached, '='));
    if (!option)
        return NULL;
    if (!option->value && attached.ptr) {
        (void)fail_usage(call, "--%s takes no value", option->name);
        return NULL;
    }

    const char *value = option->value ? attached.ptr : option->name;
    if (!value && (*at)[1] && strncmp((*at)[1], "--", 2) != 0)
        value = *++*at;
    return give(call, option, value) ? option : NULL;
}

static bool check_arguments(struct call *call)
{
    size_t most = 0;
    for (struct bytes rest = bytes_of(call->command->arguments); rest.len;) {
        struct bytes name = bytes_cut(&rest, ' ');
        if (most++ >= call->argument_count && name.ptr[0] != '[')
            return fail_usage(call, "%s needs %.*s", call->command->name, SHOW(name));
        if (bytes_has(name, '.'))
            most = SIZE_MAX;
    }
    if (call->argument_count > most)
        return fail_usage(call, "\"%s\" is one argument too many", call->arguments[most]);

    for (size_t i = 0; i < call->argument_count; i++)
        if (!*call->arguments[i])
            return fail_usage(call, "Argument %zu is empty", i + 1);
    return true;
}

static bool check_required(struct call *call)
{
    for (const struct command_option *each = call->command->options; each && each->name; each++)
        if (each->required && !call_has(call, each->name))
            return fail_usage(call, "%s needs --%s", call->command->name, each->name);
    return true;
}

bool arguments_parse(struct call *call, char **words)
{
    size_t count = 0;
    while (words[count])
        count++;
    call->arguments = NEW_ARRAY(call->task, const char *, count + 1);
    call->given = NEW_ARRAY(call->task, struct given_option, count + 1);
    if (!call->arguments || !call->given)
        return false;

    const struct command_option *latest = NULL;
    for (bool options_ended = false; *words; words++) {
        if (!options_ended && strcmp(*words, "--") == 0) {
            options_ended = true;
        } else if (!options_ended && is_option(*words)) {
            latest = read_option(call, &words);
            if (!latest)
                return false;
        } else if (!latest || !latest->takes_rest) {
            call->arguments[call->argument_count++] = *words;
        } else if (!give(call, latest, *words)) {
            return false;
        }
    }
    return check_arguments(call) && check_required(call);
}
