/* Prints the name of each route, so that the access matrix cannot leave one out. */
#include <stdio.h>

#include "fcgi/rest/routes.h"

int main(void)
{
    for (const struct route *route = route_table; route->name; route++)
        puts(route->name);
    return 0;
}
