#include "core/access/rules.h"

#include <strings.h>

const struct grant *grants_find(const struct grants *grants, struct bytes name)
{
    for (size_t i = 0; i < grants->count; i++)
        if (bytes_equal_nocase(grants->items[i].name, name))
            return &grants->items[i];
    return NULL;
}

int rule_compare(const struct rule *rule, const char *dataclass, const char *attribute)
{
    int order = strcasecmp(rule->attribute, attribute);
    return order ? order : strcasecmp(rule->dataclass, dataclass);
}

size_t rules_position(const struct rules *rules, const char *dataclass, const char *attribute)
{
    size_t low = 0, high = rules->count;
    while (low < high) {
        size_t middle = low + (high - low) / 2;
        if (rule_compare(&rules->items[middle], dataclass, attribute) < 0)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

const struct rule *rules_find(const struct rules *rules, const char *dataclass,
                              const char *attribute)
{
    size_t at = rules_position(rules, dataclass, attribute);
    bool found = at < rules->count && rule_compare(&rules->items[at], dataclass, attribute) == 0;
    return found ? &rules->items[at] : NULL;
}
