#include "core/query/radix.h"

#include "core/base/word.h"

enum { DIGIT_BITS = 11, DIGITS = 1 << DIGIT_BITS, FEW = 48, SOME = 4096, MOST_PASSES = 3 };

static void insertion_sort(struct keyed *items, size_t count)
{
    for (size_t i = 1; i < count; i++) {
        struct keyed item = items[i];
        size_t place = i;
        for (; place > 0 && items[place - 1].key > item.key; place--)
            items[place] = items[place - 1];
        items[place] = item;
    }
}

/* The bits in which the keys are not all alike. */
static uint64_t varying_bits(const struct keyed *items, size_t count)
{
    uint64_t varying = 0;
    for (size_t i = 1; i < count; i++)
        varying |= items[i].key ^ items[0].key;
    return varying;
}

__attribute__((noinline)) static void distribute(const struct keyed *from, struct keyed *to,
                                                 size_t count, int shift, size_t digits)
{
    uint32_t places[DIGITS];
    memset(places, 0, digits * sizeof places[0]);
    for (size_t i = 0; i < count; i++)
        places[from[i].key >> shift & (digits - 1)]++;
    for (uint32_t digit = 0, sum = 0; digit < digits; digit++) {
        sum += places[digit];
        places[digit] = sum - places[digit];
    }
    for (size_t i = 0; i < count; i++)
        to[places[from[i].key >> shift & (digits - 1)]++] = from[i];
}

static size_t count_passes(uint64_t varying, size_t digits)
{
    size_t passes = 0;
    for (; varying; passes++)
        varying &= ~((uint64_t)(digits - 1) << __builtin_ctzll(varying));
    return passes;
}

static void sort_from_bottom(struct keyed *items, struct keyed *spare, size_t count,
                             uint64_t varying, size_t digits)
{
    struct keyed *from = items, *to = spare;
    while (varying) {
        int shift = __builtin_ctzll(varying);
        varying &= ~((uint64_t)(digits - 1) << shift);
        distribute(from, to, count, shift, digits);
        struct keyed *sorted = to;
        to = from;
        from = sorted;
    }
    if (from != items)
        memcpy(items, from, count * sizeof *items);
}

/* The parts soon fit the processor's cache, or turn out to have one key each. */
static void sort_from_top(struct keyed *items, struct keyed *spare, size_t count, uint64_t varying,
                          size_t digits)
{
    int shift = 64 - __builtin_clzll(varying) - __builtin_ctzll(digits);
    distribute(items, spare, count, shift, digits);
    memcpy(items, spare, count * sizeof *items);
    for (size_t start = 0, end; start < count; start = end) {
        for (end = start + 1; end < count && items[end].key >> shift == items[start].key >> shift;)
            end++;
        radix_sort(items + start, spare, end - start);
    }
}

void radix_sort(struct keyed *items, struct keyed *spare, size_t count)
{
    if (count <= FEW) {
        insertion_sort(items, count);
        return;
    }
    size_t digits = count < SOME ? 256 : DIGITS;
    uint64_t varying = varying_bits(items, count);
    if (count_passes(varying, digits) > MOST_PASSES)
        sort_from_top(items, spare, count, varying, digits);
    else
        sort_from_bottom(items, spare, count, varying, digits);
}

static void sort_bytes_from(struct keyed *items, struct keyed *spare, size_t count,
                            radix_bytes *bytes_of_item, const void *context, size_t depth)
{
    bool has_more = false;
    for (size_t i = 0; i < count; i++) {
        struct bytes whole = bytes_of_item(context, items[i].item);
        struct bytes rest = bytes_from(whole, MIN(depth, whole.len));
        items[i].key = __builtin_bswap64(word_of(rest));
        has_more |= rest.len > 8;
    }
    radix_sort(items, spare, count);
    for (size_t start = 0, end; has_more && start < count; start = end) {
        end = radix_run_end(items, count, start);
        if (end - start > 1)
            sort_bytes_from(items + start, spare, end - start, bytes_of_item, context, depth + 8);
    }
}

void radix_sort_bytes(struct keyed *items, struct keyed *spare, size_t count,
                      radix_bytes *bytes_of_item, const void *context)
{
    sort_bytes_from(items, spare, count, bytes_of_item, context, 0);
}

/* Drops what is above the `wanted` lowest, but for ties. */
static size_t cut_to_lowest(struct keyed *items, struct keyed *spare, size_t count, size_t wanted)
{
    radix_sort(items, spare, count);
    return radix_run_end(items, count, wanted - 1);
}

size_t radix_keep_lowest(struct keyed *items, struct keyed *spare, size_t count, size_t wanted)
{
    if (wanted == 0 || wanted >= count / 4)
        return wanted ? count : 0;

    /* Each cut lowers the bar, so that soon nearly every item fails the one comparison. */
    uint64_t bar = UINT64_MAX;
    size_t kept = 0, room = MAX(4 * wanted, (size_t)SOME);
    for (size_t i = 0; i < count; i++) {
        if (items[i].key > bar)
            continue;
        items[kept++] = items[i];
        if (kept == room) {
            kept = cut_to_lowest(items, spare, kept, wanted);
            bar = items[kept - 1].key;
            room = MAX(room, 2 * kept);
        }
    }
    return cut_to_lowest(items, spare, kept, wanted);
}
