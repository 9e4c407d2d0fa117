#include "cli/shell/fault.h"

#include <signal.h>
#include <unistd.h>

#include "core/base/bytes.h"

static void report_fault(int number)
{
    static const char message[] =
        "entityctl: The database is damaged: a file is cut short, or its pages cannot be read\n";
    (void)number;
    (void)!write(STDERR_FILENO, message, sizeof message - 1);
    _exit(1);
}

void fault_means_damage(void)
{
    static const int faults[] = {SIGBUS, SIGSEGV, SIGABRT, SIGFPE};
    for (size_t i = 0; i < COUNT(faults); i++)
        signal(faults[i], report_fault);
}
