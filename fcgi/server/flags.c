#include "fcgi/server/flags.h"

#include <getopt.h>
#include <stdarg.h>
#include <stdio.h>
#include <unistd.h>

#include "core/base/version.h"
#include "fcgi/server/endpoint.h"
#include "fcgi/server/request.h"

enum { MOST_WORKERS = 256 };

static const char help[] =
    "usage: entityd DIR --listen ADDRESS [--workers N]\n"
    "\n"
    "Serves the database in DIR to a web server, by FastCGI, with a pool of workers.\n"
    "\n"
    "  --listen ADDRESS  a unix socket's path, HOST:PORT, or - for a listening socket\n"
    "                    on standard input\n"
    "  --workers N       how many processes; by default as DIR/entityd.conf says\n"
    "  --help            show this\n"
    "  --version         show the release\n"
    "\n"
    "SIGTERM stops the pool once the requests in hand are answered. SIGHUP reloads\n"
    "the settings and roles.\n"
    "\n"
    "With ENTITYD_DIR=DIR and no arguments, it is one worker on a listening socket on\n"
    "standard input (spawn-fcgi, mod_fcgid), or in a CGI environment answers one request.\n";

__attribute__((format(printf, 1, 2))) static enum flags_result wrong(const char *format, ...)
{
    va_list args;
    va_start(args, format);
    fputs("entityd: ", stderr);
    vfprintf(stderr, format, args);
    fputs("\nTry entityd --help.\n", stderr);
    va_end(args);
    return FLAGS_WRONG;
}

static enum flags_result read_workers(const char *text, size_t *workers)
{
    uint64_t number;
    if (!request_parse_length(bytes_of(text), &number) || number < 1 || number > MOST_WORKERS)
        return wrong("--workers takes a number from 1 to %d, not \"%s\"", MOST_WORKERS, text);
    *workers = (size_t)number;
    return FLAGS_RUN;
}

static enum flags_result read_option(int letter, const char *word, struct flags *flags)
{
    switch (letter) {
    case 'h':
        fputs(help, stdout);
        return FLAGS_DONE;
    case 'V':
        puts("entityd " ENTITYD_VERSION);
        return FLAGS_DONE;
    case 'l':
        if (flags->listen)
            return wrong("a pool listens on one address; start another pool for the second");
        flags->listen = optarg;
        return *optarg ? FLAGS_RUN : wrong("--listen needs a value");
    case 'w':
        return read_workers(optarg, &flags->workers);
    case ':':
        return wrong("%s needs a value", word);
    default:
        return optopt && strncmp(word, "--", 2) != 0 ? wrong("there is no option -%c", optopt)
                                                     : wrong("there is no option %s", word);
    }
}

enum flags_result flags_parse(int argc, char **argv, struct flags *flags)
{
    static const struct option known[] = {{"listen", required_argument, NULL, 'l'},
                                          {"workers", required_argument, NULL, 'w'},
                                          {"help", no_argument, NULL, 'h'},
                                          {"version", no_argument, NULL, 'V'},
                                          {0}};
    for (int letter; (letter = getopt_long(argc, argv, ":h", known, NULL)) != -1;) {
        enum flags_result result = read_option(letter, argv[optind - 1], flags);
        if (result != FLAGS_RUN)
            return result;
    }

    if (optind < argc)
        flags->dir = argv[optind++];
    if (optind < argc)
        return wrong("one database at a time: \"%s\" is one argument too many", argv[optind]);
    if (!flags->dir || !*flags->dir)
        return wrong("name the database's folder, as an argument or in ENTITYD_DIR");
    if (!flags->listen && (flags->workers || !endpoint_is_listening(STDIN_FILENO)))
        return wrong("say where to listen, with --listen PATH or --listen HOST:PORT");
    return FLAGS_RUN;
}
