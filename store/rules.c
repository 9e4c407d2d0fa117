#include "store/rules.h"

#include <pthread.h>
#include <stdio.h>

#include "core/value/text.h"
#include "store/data/derived.h"

enum { RULES_SIZE = 64 };

static char own_rules[RULES_SIZE], layout1_rules[RULES_SIZE];

static void word(char *rules, int layout)
{
    snprintf(rules, RULES_SIZE, "layout %d, folding %d, Unicode %s", layout, TEXT_FOLDING_VERSION,
             text_unicode_version());
}

static void word_all(void)
{
    word(own_rules, DERIVED_VERSION);
    word(layout1_rules, 1);
}

static struct bytes worded(const char *rules)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, word_all);
    return bytes_of(rules);
}

bool store_derived_is_current(struct txn *txn)
{
    return bytes_equal(txn_get(txn, TABLE_META, BYTES("derived")), worded(own_rules));
}

bool store_derived_is_layout1(struct txn *txn)
{
    return bytes_equal(txn_get(txn, TABLE_META, BYTES("derived")), worded(layout1_rules));
}

bool store_mark_derived(struct txn *txn)
{
    return txn_put(txn, TABLE_META, BYTES("derived"), worded(own_rules));
}
