/* One run of a routine for the datastore: arguments in, the result or the error out. */
#pragma once

#include "store/script/handles.h"

/* In the datastore's innermost frame, on a state whose host is set. */
bool invoke(struct vm *vm, struct invocation *invocation);
