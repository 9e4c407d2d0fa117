/* Tells LMDB that the machine has pages of 16 KiB, as a Raspberry Pi 5 has. */
#include "tests/faults/shims/shim.h"

long sysconf(int name)
{
    return name == _SC_PAGESIZE ? 16384 : REAL(sysconf)(name);
}
