/* The table of settings, from which the reader and the sample file are both made. */
#pragma once

#include "conf/settings.h"

enum setting_kind {
    SETTING_NUMBER,
    SETTING_SIZE,   /* a number of bytes, or of K, M, G or T (powers of 1024) */
    SETTING_CHOICE, /* stored as its position in `choices` */
    SETTING_TOKEN,  /* letters, digits, '_', '-' and '.' */
    SETTING_ORIGINS,
    SETTING_ADDRESSES, /* HOST:PORT */
    SETTING_PATH,      /* from the root */
};

struct setting {
    const char *section, *name;
    size_t offset; /* in struct settings */
    enum setting_kind kind;
    const char *initial;
    uint64_t least, most;
    const char *choices; /* separated by '|' */
    const char *help;
};

/* Whether it may be given on several lines. */
static inline bool setting_is_list(const struct setting *setting)
{
    return setting->kind == SETTING_ORIGINS || setting->kind == SETTING_ADDRESSES;
}

/* Grouped by section. The last has no name. */
extern const struct setting setting_table[];

/* In any case. NULL if there is none. */
const struct setting *setting_named(struct bytes name);
