#include "fcgi/answer/summary.h"

#include <math.h>

#include "core/value/date.h"
#include "core/value/encode.h"
#include "core/value/number.h"
#include "fcgi/answer/entity.h"

static bool check_list(struct task *task, struct bytes list, bool takes_several)
{
    return (list.len && !bytes_is(list, "*") && (takes_several || !bytes_has(list, ','))) ||
           fail(task, ERR_COMPUTE_ATTRIBUTE, "Name %s attribute, in the path or in $attributes",
                takes_several ? "at least one" : "exactly one");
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

static void write_all(struct buf *out, const struct aggregate *aggregate)
{
    for (enum measure measure = 0; measure < MEASURE_ALL; measure++) {
        if (!aggregate->has[measure])
            continue;
        buf_printf(out, "%c\"%s\":", measure == MEASURE_COUNT ? '{' : ',', measure_names[measure]);
        write_measure(out, measure, aggregate->type, &aggregate->summary);
    }
    buf_putc(out, '}');
}

static bool compute(struct buf *out, const struct selection *selection, struct bytes path,
                    enum measure measure, enum counting counting)
{
    struct aggregate aggregate;
    if (!selection_summarize(selection, path, measure, counting, &aggregate))
        return false;
    if (measure == MEASURE_ALL)
        write_all(out, &aggregate);
    else
        write_measure(out, measure, aggregate.type, &aggregate.summary);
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

bool summary_compute(struct buf *out, const struct selection *selection, struct bytes list,
                     struct bytes keyword, enum counting counting)
{
    enum measure measure = 0;
    while (measure < MEASURE_ALL && !bytes_is_nocase(keyword, measure_names[measure]))
        measure++;
    if (measure == MEASURE_ALL && !bytes_is_nocase(keyword, "$all"))
        return fail(out->task, ERR_COMPUTE_KEYWORD,
                    "$compute takes count, sum, average, min, max or $all, not \"%.*s\"",
                    SHOW(keyword));
    list = bytes_trim(list);
    if (!check_list(out->task, list, measure == MEASURE_ALL))
        return false;
    if (measure != MEASURE_ALL)
        return compute(out, selection, list, measure, counting);

    bool first = true;
    buf_putc(out, '{');
    for (struct bytes rest = list; rest.ptr;) {
        struct bytes item = bytes_trim(bytes_cut(&rest, ','));
        if (comes_earlier(list, item))
            continue;
        encode_comma(out, &first);
        encode_string(out, item);
        buf_putc(out, ':');
        if (!task_in_time(out->task) || !compute(out, selection, item, measure, counting))
            return false;
    }
    buf_putc(out, '}');
    return true;
}

bool summary_distinct(struct buf *out, const struct selection *selection, struct bytes list,
                      size_t skip, size_t top, bool legacy_dates)
{
    struct aggregate distinct;
    list = bytes_trim(list);
    if (!check_list(out->task, list, false) ||
        !selection_distinct(selection, list, skip + MIN(top, SIZE_MAX - skip), &distinct))
        return false;

    bool first = true;
    buf_putc(out, '[');
    for (size_t i = skip; i < BUF_COUNT(&distinct.values, struct distinct_value) && i - skip < top;
         i++) {
        encode_comma(out, &first);
        print_fragment(out, distinct.type,
                       BUF_ITEMS(&distinct.values, struct distinct_value)[i].fragment,
                       legacy_dates);
    }
    buf_putc(out, ']');
    return true;
}
