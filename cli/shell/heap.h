/* Only a speed-up for large transactions. */
#pragma once

#include <stddef.h>

/* Asks for huge pages under the next `size` bytes of the heap. LMDB allocates each page that it
 * changes, and faulting them in one at a time takes a third of an import. */
void heap_expect(size_t size);
