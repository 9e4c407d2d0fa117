/* The release. The Makefile reads it from here for packages and man pages. */
#pragma once

#define ENTITYD_VERSION "0.2.0"
