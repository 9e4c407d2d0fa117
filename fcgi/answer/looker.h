/* $format=looker: a schema and rows of values, for Google's Looker Studio. */
#pragma once

#include "store/datastore/page.h"

/* Relations, pictures, BLOBs and holes are left out. */
void looker_write(struct buf *out, const struct projection *projection, struct page *page);
