#include "fcgi/answer/summary.h"

#include <math.h>

#include "core/value/date.h"
#include "core/value/encode.h"
#include "core/value/number.h"
#include "fcgi/answer/entity.h"
#include "store/query/aggregate.h"

enum measure { MEASURE_COUNT, MEASURE_SUM, MEASURE_AVERAGE, MEASURE_MIN, MEASURE_MAX, MEASURE_ALL };
static const char *const keywords[] = {"count", "sum", "average", "min", "max", "$all"};

static bool read_path(struct task *task, struct scope scope, struct bytes text, struct path *path)
{
    if (!path_parse(task, scope, text, path))
        return projection_blame_list(task, scope.dataclass, text);
    return (!attribute_is_relation(path->attribute) && !path_crosses_to_many(path)) ||
           fail(task, ERR_COMPUTE_KEYWORD,
                "\"%.*s\" is a relation or crosses a to-many one, so it has no values of its own",
                SHOW(text));
}

static bool check_comparable(struct task *task, const struct path *path, struct bytes text)
{
    return path->property_count || type_is_scalar(path->attribute->type) ||
           fail(task, ERR_COMPUTE_KEYWORD, "\"%.*s\" is of type %s, which has no distinct values",
                SHOW(text), type_table[path->attribute->type].name);
}

static bool check_list(struct task *task, struct bytes list, bool takes_several)
{
    return (list.len && !bytes_is(list, "*") && (takes_several || !bytes_has(list, ','))) ||
           fail(task, ERR_COMPUTE_ATTRIBUTE, "Name %s attribute, in the path or in $attributes",
                takes_several ? "at least one" : "exactly one");
}

static bool applies(enum measure measure, const struct path *path)
{
    enum type type = path->attribute->type;
    if (measure == MEASURE_COUNT || measure == MEASURE_ALL || path->property_count)
        return true;
    if (measure == MEASURE_MIN || measure == MEASURE_MAX)
        return type_is_scalar(type) && type != TYPE_BOOL;
    return type_is_integer(type) || type == TYPE_NUMBER;
}

static void write_real(struct buf *out, double number)
{
    char text[NUMBER_TEXT_SIZE];
    if (isfinite(number))
        buf_append(out, text, number_format(number, text));
    else
        task_report(out->task, ERR_ABOVE_MAXIMUM, "The sum is beyond the range of a number");
}

/* A sum of 64-bit integers may need more bits, and is still exact. */
static void write_integer(struct buf *out, __int128 number)
{
    const int64_t step = 1000000000000000000;
    int64_t high = (int64_t)(number / step), low = (int64_t)(number % step);
    buf_put_int(out, high ? high : low);
    if (high)
        buf_printf(out, "%018lld", (long long)(low < 0 ? -low : low));
}

static void write_extreme(struct buf *out, enum type type, struct bytes fragment)
{
    struct value day;
    if (type == TYPE_DATE && fragment.len && value_from_fragment(out->task, type, fragment, &day))
        date_encode(out, day.integer, DATE_INSTANT);
    else
        print_fragment(out, type, fragment, false);
}

static void write_measure(struct buf *out, enum measure measure, enum type type,
                          const struct summary *summary)
{
    double sum = (double)summary->integer_sum + summary->real_sum;
    if (measure == MEASURE_COUNT)
        buf_put_int(out, (int64_t)summary->count);
    else if (measure == MEASURE_SUM && type_is_integer(type))
        write_integer(out, summary->integer_sum);
    else if (measure == MEASURE_SUM)
        write_real(out, sum);
    else if (measure == MEASURE_AVERAGE && summary->numbers)
        write_real(out, sum / (double)summary->numbers);
    else if (measure == MEASURE_AVERAGE)
        buf_puts(out, "null");
    else
        write_extreme(out, type, measure == MEASURE_MIN ? summary->min : summary->max);
}

static void write_all(struct buf *out, const struct path *path, const struct summary *summary)
{
    bool only_text = path->property_count && summary->count && !summary->numbers;
    for (enum measure measure = 0; measure < MEASURE_ALL; measure++) {
        if (!applies(measure, path) ||
            (only_text && (measure == MEASURE_SUM || measure == MEASURE_AVERAGE)))
            continue;
        buf_printf(out, "%c\"%s\":", measure == MEASURE_COUNT ? '{' : ',', keywords[measure]);
        write_measure(out, measure, path->attribute->type, summary);
    }
    buf_putc(out, '}');
}

static bool compute(struct buf *out, const struct selection *selection, struct scope scope,
                    struct bytes text, enum measure measure, bool distinct)
{
    struct path path;
    struct summary summary;
    if (!read_path(out->task, scope, text, &path) ||
        (distinct && !check_comparable(out->task, &path, text)))
        return false;
    if (!applies(measure, &path))
        return fail(out->task, ERR_COMPUTE_KEYWORD, "\"%.*s\" is of type %s, which has no %s",
                    SHOW(text), type_table[path.attribute->type].name, keywords[measure]);
    if (!aggregate_summary(selection, &path, distinct, &summary))
        return false;
    if (measure == MEASURE_ALL)
        write_all(out, &path, &summary);
    else
        write_measure(out, measure, path.attribute->type, &summary);
    return !task_failed(out->task);
}

static bool comes_earlier(struct bytes list, struct bytes item)
{
    struct bytes each;
    while ((each = bytes_trim(bytes_cut(&list, ','))).ptr != item.ptr)
        if (bytes_equal(each, item))
            return true;
    return false;
}

bool summary_compute(struct buf *out, const struct selection *selection, struct scope scope,
                     struct bytes list, struct bytes keyword, bool distinct)
{
    enum measure measure = 0;
    while (measure <= MEASURE_ALL && !bytes_is_nocase(keyword, keywords[measure]))
        measure++;
    if (measure > MEASURE_ALL)
        return fail(out->task, ERR_COMPUTE_KEYWORD,
                    "$compute takes count, sum, average, min, max or $all, not \"%.*s\"",
                    SHOW(keyword));
    list = bytes_trim(list);
    if (!check_list(out->task, list, measure == MEASURE_ALL))
        return false;
    if (measure != MEASURE_ALL)
        return compute(out, selection, scope, list, measure, distinct);

    bool first = true;
    buf_putc(out, '{');
    for (struct bytes rest = list; rest.ptr;) {
        struct bytes item = bytes_trim(bytes_cut(&rest, ','));
        if (comes_earlier(list, item))
            continue;
        encode_comma(out, &first);
        encode_string(out, item);
        buf_putc(out, ':');
        if (!task_in_time(out->task) || !compute(out, selection, scope, item, measure, distinct))
            return false;
    }
    buf_putc(out, '}');
    return true;
}

bool summary_distinct(struct buf *out, const struct selection *selection, struct scope scope,
                      struct bytes list, size_t skip, size_t top, bool legacy_dates)
{
    struct path path;
    struct buf values = buf_make(out->task);
    list = bytes_trim(list);
    if (!check_list(out->task, list, false) || !read_path(out->task, scope, list, &path) ||
        !check_comparable(out->task, &path, list) ||
        !aggregate_distinct(selection, &path, skip + MIN(top, SIZE_MAX - skip), &values))
        return false;

    bool first = true;
    buf_putc(out, '[');
    for (size_t i = skip; i < BUF_COUNT(&values, struct distinct_value) && i - skip < top; i++) {
        encode_comma(out, &first);
        print_fragment(out, path.attribute->type,
                       BUF_ITEMS(&values, struct distinct_value)[i].fragment, legacy_dates);
    }
    buf_putc(out, ']');
    return true;
}
