/* XXH3-64. */
#pragma once

#include "core/base/bytes.h"

uint64_t hash_of(struct bytes value, uint64_t seed);
