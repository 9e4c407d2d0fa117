/* The loops over 8-byte keys: the scan kernels, of which a server runs only one, and the sorts. */
#include "tests/unit/unit.h"

#include "core/query/kernel.h"
#include "core/query/radix.h"

static uint64_t code_near_an_edge(size_t size)
{
    uint64_t top = UINT64_C(1) << (8 * size - 1), edges[] = {0, UINT64_C(1) << 4 * size, top};
    return (edges[unit_random() % COUNT(edges)] + unit_random() % 5 - 2) & (2 * top - 1);
}

static void check_kernel(kernel *run, size_t size)
{
    uint64_t words[3], codes[COUNT(words) * 64];
    char unaligned[1 + sizeof codes], *stored = unaligned + 1;
    for (size_t i = 0; i < COUNT(codes); i++)
        store_le64(stored + size * i, codes[i] = code_near_an_edge(size));
    uint64_t a = code_near_an_edge(size), b = code_near_an_edge(size), low = MIN(a, b),
             high = MAX(a, b);
    run(stored, low, high - low, words, COUNT(words));
    for (size_t i = 0; i < COUNT(codes); i++)
        assert_int_equal(words[i / 64] >> i % 64 & 1, low <= codes[i] && codes[i] <= high);
}

static void test_kernels(void **state)
{
    (void)state;
    for (size_t round = 0; round < 2000; round++) {
        size_t size = (size_t)1 << round % 4;
        check_kernel(kernel_portable(size), size);
        check_kernel(kernel_best(size), size);
    }
}

static struct keyed *random_items(struct task *task, size_t count, uint64_t mask)
{
    struct keyed *items = NEW_ARRAY(task, struct keyed, count);
    for (uint32_t i = 0; i < count; i++)
        items[i] = (struct keyed){unit_random() & mask, i};
    return items;
}

static void check_sorts(struct task *task, size_t count, size_t wanted, uint64_t mask)
{
    struct keyed *all = random_items(task, count, mask), *spare = random_items(task, count, 0);
    struct keyed *lowest = memcpy(random_items(task, count, 0), all, count * sizeof *all);
    radix_sort(all, spare, count);
    for (size_t i = 1; i < count; i++)
        assert_true(all[i - 1].key < all[i].key ||
                    (all[i - 1].key == all[i].key && all[i - 1].item < all[i].item));

    size_t kept = radix_keep_lowest(lowest, spare, count, wanted);
    radix_sort(lowest, spare, kept);
    assert_in_range(kept, radix_run_end(all, count, wanted - 1), count);
    assert_memory_equal(lowest, all, kept * sizeof *all);
}

static void test_sorts_are_stable_and_keep_the_lowest(void **state)
{
    static const size_t counts[] = {1, 48, 49, 4095, 4096, 20000};
    static const uint64_t masks[] = {0, 1, 0xFFF, UINT64_C(0x8000001000000100), UINT64_MAX};
    for (size_t c = 0; c < COUNT(counts); c++)
        for (size_t m = 0; m < COUNT(masks); m++)
            for (size_t wanted = 1; wanted <= counts[c]; wanted *= 11)
                check_sorts(*state, counts[c], wanted, masks[m]);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_kernels),
        TASK_TEST(test_sorts_are_stable_and_keep_the_lowest),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
