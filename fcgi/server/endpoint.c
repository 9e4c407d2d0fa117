#include "fcgi/server/endpoint.h"

#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <linux/filter.h>
#include <netdb.h>
#include <netinet/tcp.h>
#include <sys/file.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/un.h>
#include <unistd.h>

#include "fcgi/server/request.h"

/* The workers of a pool that was just killed hold its address for a moment longer. */
enum { BIND_TRIES = 25, BIND_PAUSE_US = 20000 };

bool endpoint_is_listening(int fd)
{
    int listening = 0;
    socklen_t size = sizeof listening;
    return getsockopt(fd, SOL_SOCKET, SO_ACCEPTCONN, &listening, &size) == 0 && listening;
}

static void remove_if_stale(const struct sockaddr_un *address)
{
    struct stat file;
    if (lstat(address->sun_path, &file) != 0 || !S_ISSOCK(file.st_mode))
        return;
    int probe = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);
    if (probe < 0)
        return;
    if (connect(probe, (const struct sockaddr *)address, sizeof *address) != 0 &&
        errno == ECONNREFUSED)
        unlink(address->sun_path);
    close(probe);
}

static bool bind_and_listen(int fd, const struct sockaddr *address, socklen_t size)
{
    for (int tries = 1;; tries++) {
        if (address->sa_family == AF_UNIX)
            remove_if_stale((const struct sockaddr_un *)address);
        if (bind(fd, address, size) == 0)
            return listen(fd, SOMAXCONN) == 0;
        if (errno != EADDRINUSE || tries == BIND_TRIES)
            return false;
        usleep(BIND_PAUSE_US);
    }
}

static bool listen_at(struct task *task, struct endpoint *endpoint, const struct sockaddr *address,
                      socklen_t size)
{
    int fd = socket(address->sa_family, SOCK_STREAM | SOCK_CLOEXEC, 0);
    if (fd >= 0 && setsockopt(fd, SOL_SOCKET, SO_REUSEADDR, &(int){1}, sizeof(int)) == 0 &&
        bind_and_listen(fd, address, size)) {
        endpoint->fd = fd;
        return true;
    }
    task_report_errno(task, "%s", endpoint->address);
    if (fd >= 0)
        close(fd);
    return false;
}

/* A socket that is bound but not yet listening looks stale, so pools start one at a time. Anyone
 * can lock a folder such as /tmp, so the wait is bounded. Returns a descriptor to close, or -1. */
static int lock_folder(struct sockaddr_un address)
{
    int folder = open(dirname(address.sun_path), O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    for (int i = 0; folder >= 0 && i < BIND_TRIES && flock(folder, LOCK_EX | LOCK_NB) != 0; i++)
        usleep(BIND_PAUSE_US);
    return folder;
}

static bool open_unix(struct task *task, struct endpoint *endpoint)
{
    const char *path = endpoint->address;
    struct sockaddr_un address = {.sun_family = AF_UNIX};
    if (strlen(path) >= sizeof address.sun_path)
        return fail(task, ERR_BAD_INPUT, "%s: a socket's path has at most %zu bytes", path,
                    sizeof address.sun_path - 1);
    memcpy(address.sun_path, path, strlen(path));

    struct stat file;
    if (lstat(path, &file) == 0 && !S_ISSOCK(file.st_mode))
        return fail(task, ERR_BAD_INPUT, "%s exists and is not a socket", path);

    int folder = lock_folder(address);
    mode_t mask = umask(0117);
    bool ok = listen_at(task, endpoint, (struct sockaddr *)&address, sizeof address);
    umask(mask);
    if (ok && lstat(path, &file) == 0)
        endpoint->inode = file.st_ino;
    if (folder >= 0)
        close(folder);
    return ok;
}

static bool open_tcp(struct task *task, struct endpoint *endpoint)
{
    const char *port = strrchr(endpoint->address, ':') + 1;
    struct bytes host = {endpoint->address, (size_t)(port - 1 - endpoint->address)};
    if (bytes_starts(host, BYTES("[")) && bytes_ends(host, BYTES("]")))
        host = bytes_slice(host, 1, host.len - 1);

    /* FastCGI has no authentication, so "every interface" is never a default. */
    uint64_t number;
    if (!host.len || !request_parse_length(bytes_of(port), &number) || !number || number > 65535)
        return fail(task, ERR_BAD_INPUT, "%s needs a host and a port from 1 to 65535, as in %s",
                    endpoint->address, "127.0.0.1:9000");

    const char *name = task_copy(task, host);
    if (!name)
        return false;
    struct addrinfo *found, hints = {.ai_socktype = SOCK_STREAM, .ai_flags = AI_NUMERICSERV};
    int error = getaddrinfo(name, port, &hints, &found);
    if (error)
        return fail(task, ERR_BAD_INPUT, "%s: %s", name, gai_strerror(error));
    bool ok = listen_at(task, endpoint, found->ai_addr, found->ai_addrlen);
    freeaddrinfo(found);
    return ok;
}

/* Moves the socket off descriptor 0, which must stay taken when the socket is closed. */
static bool open_inherited(struct task *task, struct endpoint *endpoint)
{
    if (!endpoint_is_listening(STDIN_FILENO))
        return fail(task, ERR_BAD_INPUT, "Standard input is not a listening socket");
    endpoint->fd = fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, STDERR_FILENO + 1);
    if (endpoint->fd < 0)
        return fail_errno(task, "Cannot take over standard input");
    close(STDIN_FILENO);
    return open("/dev/null", O_RDONLY) == STDIN_FILENO || fail_errno(task, "/dev/null");
}

bool endpoint_open(struct task *task, const char *address, struct endpoint *endpoint)
{
    *endpoint = (struct endpoint){.fd = -1, .kind = ENDPOINT_INHERITED, .address = address};
    if (strcmp(address, "-") == 0)
        return open_inherited(task, endpoint);

    if (!address[strspn(address, "0123456789")])
        return fail(task, ERR_BAD_INPUT, "A port needs a host, as in 127.0.0.1:%s", address);

    endpoint->kind = strchr(address, ':') && !strchr(address, '/') ? ENDPOINT_TCP : ENDPOINT_UNIX;
    return endpoint->kind == ENDPOINT_TCP ? open_tcp(task, endpoint) : open_unix(task, endpoint);
}

/* TCP cannot stop listening without resetting its queue. So new handshakes are dropped instead:
 * the web server repeats them, and is then refused before it has sent anything. */
static void drop_handshakes(int fd)
{
    enum { TCP_FLAGS_OFFSET = 13 };
    struct sock_filter steps[] = {
        BPF_STMT(BPF_LD | BPF_B | BPF_ABS, TCP_FLAGS_OFFSET),
        BPF_JUMP(BPF_JMP | BPF_JSET | BPF_K, TH_SYN, 0, 1),
        BPF_STMT(BPF_RET | BPF_K, 0),
        BPF_STMT(BPF_RET | BPF_K, UINT32_MAX),
    };
    struct sock_fprog filter = {COUNT(steps), steps};
    setsockopt(fd, SOL_SOCKET, SO_ATTACH_FILTER, &filter, sizeof filter);
}

void endpoint_close(struct endpoint *endpoint)
{
    struct stat file;
    if (endpoint->kind == ENDPOINT_TCP)
        drop_handshakes(endpoint->fd);
    if (endpoint->kind == ENDPOINT_UNIX) {
        if (lstat(endpoint->address, &file) == 0 && file.st_ino == endpoint->inode)
            unlink(endpoint->address);
        shutdown(endpoint->fd, SHUT_RD);
    }
    close(endpoint->fd);
    endpoint->fd = -1;
}
