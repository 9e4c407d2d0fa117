/* What scan columns are made of: dictionaries, the sort of texts, and rowsets read as words. */
#include "tests/unit/unit.h"

#include "core/query/dictionary.h"
#include "core/query/rowset_words.h"
#include "core/query/text_sort.h"

enum { MOST_TEXTS = 448, CUT_LENGTH = 20 };

/* Few letters, zero among them, so that texts share much and one often begins another. */
static struct bytes random_text(struct task *task, size_t stem, size_t longest)
{
    size_t alike = unit_random() % 16 ? stem : unit_random() % (stem + 1);
    size_t length = alike + unit_random() % (longest + 1);
    char *text = task_alloc(task, length + 1, 1);
    for (size_t i = 0; i < length; i++)
        text[i] = "a\0\xC3"[i < alike ? 0 : unit_random() % 3];
    return (struct bytes){text, length};
}

static bool complete(void *wholes, struct sort_text *text)
{
    text->len = (uint32_t)((struct bytes *)wholes)[text->row].len;
    return true;
}

/* Checks the sort, and gives the distinct texts in order. */
static size_t sort_distinct(struct task *task, struct bytes *wholes, size_t count,
                            struct beginning *distinct)
{
    struct sort_text texts[MOST_TEXTS];
    for (uint32_t i = 0; i < count; i++)
        texts[i] = (struct sort_text){wholes[i].ptr, (uint32_t)MIN(wholes[i].len, CUT_LENGTH), i};
    const struct keyed *order =
        text_sort(task, &(struct text_sort){texts, count, CUT_LENGTH, complete, wholes});
    assert_int_equal(order[0].key, 0);
    for (size_t i = 0; i < count; i++) {
        int rise = i ? bytes_compare(wholes[order[i].item], wholes[order[i - 1].item]) : 1;
        assert_true(rise > 0 || (rise == 0 && order[i].item > order[i - 1].item));
        assert_true(!i || order[i].key == order[i - 1].key + (rise > 0));
        distinct[order[i].key] = (struct beginning){wholes[order[i].item], false};
    }
    return order[count - 1].key + 1;
}

static void check_find(const struct dictionary *dictionary, const struct beginning *entries,
                       struct bytes text)
{
    struct dictionary_place place = dictionary_find(dictionary, text);
    for (size_t i = 0; i < dictionary->count; i++) {
        int order = bytes_compare(entries[i].text, text);
        assert_true(i < place.from   ? order < 0
                    : i >= place.to  ? order > 0
                    : place.is_equal ? order == 0
                                     : dictionary_is_cut(dictionary, i));
    }
}

static void check_dictionary(struct task *task, size_t count, size_t stem, size_t longest,
                             size_t room_each)
{
    struct bytes wholes[MOST_TEXTS];
    struct beginning entries[MOST_TEXTS];
    for (size_t i = 0; i < count; i++)
        wholes[i] = random_text(task, stem, longest);
    count = sort_distinct(task, wholes, count, entries);

    size_t room = 2 + count * room_each;
    char *stored = task_alloc(task, room, 1);
    size_t size = dictionary_encode(entries, count, stored, room);
    struct dictionary dictionary;
    assert_in_range(size, 2, room);
    assert_false(dictionary_decode((struct bytes){stored, size - 1}, &dictionary));
    assert_true(dictionary_decode((struct bytes){stored, size}, &dictionary));

    struct dictionary_reader reader = {.dictionary = &dictionary};
    for (size_t i = 0; i < count; i += 1 + unit_random() % 5) {
        struct beginning kept = dictionary_read(&reader, i);
        assert_true(bytes_starts(entries[i].text, kept.text));
        assert_int_equal(kept.is_cut, kept.text.len < entries[i].text.len);
        check_find(&dictionary, entries, entries[i].text);
        check_find(&dictionary, entries, kept.text);
        check_find(&dictionary, entries, random_text(task, stem, longest));
    }
}

static void test_texts_are_sorted_and_found_however_they_are_cut(void **state)
{
    static const size_t counts[] = {1, 2, 60, MOST_TEXTS}, stems[] = {0, 6, 13, 19, 126, 250, 300};
    static const size_t longest[] = {0, 4, 12, 200}, rooms[] = {3, 7, 400};
    for (size_t c = 0; c < COUNT(counts); c++)
        for (size_t s = 0; s < COUNT(stems); s++)
            for (size_t n = 0; n < COUNT(longest) * COUNT(rooms); n++)
                check_dictionary(*state, counts[c], stems[s], longest[n / COUNT(rooms)],
                                 rooms[n % COUNT(rooms)]);
}

static void check_words(struct task *task, const rowset *rows)
{
    struct rowset_words *words = rowset_words_open(task, rows);
    rowset *read = rowset_new(task);
    for (uint32_t w = 0; (w = rowset_words_find(words, w)) != NO_WORD; w++)
        for (uint64_t word = rowset_words_get(words, w); word; word &= word - 1)
            rowset_add(read, 64 * w + (uint32_t)__builtin_ctzll(word));
    assert_true(roaring_bitmap_equals(read, rows));
}

static void test_words_of_every_kind_of_container(void **state)
{
    static const uint32_t starts[] = {0, 3 << 16, 4 << 16, 9 << 16, 700 << 16, 0xFFFF0000};
    rowset *rows = rowset_new(*state);
    check_words(*state, rows);
    for (size_t i = 0; i < COUNT(starts); i++) {
        for (size_t n = 0; n < (i % 3 == 0 ? 0 : i % 3 == 1 ? 20000 : 30); n++)
            rowset_add(rows, starts[i] + (uint32_t)(unit_random() % 65536));
        roaring_bitmap_add_range_closed(rows, starts[i] + 60, starts[i] + 200);
        rowset_add(rows, starts[i] + 65535);
        struct rowlist list;
        assert_true(rowset_list(*state, rows, &list));
        check_words(*state, rowset_of_list(*state, list)); /* which has no runs */
        roaring_bitmap_run_optimize(rows);
        check_words(*state, rows);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        TASK_TEST(test_texts_are_sorted_and_found_however_they_are_cut),
        TASK_TEST(test_words_of_every_kind_of_container),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
