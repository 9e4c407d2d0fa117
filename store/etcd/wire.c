#include "store/etcd/wire.h"

#include <errno.h>
#include <netdb.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <poll.h>
#include <unistd.h>

#include "core/base/clock.h"
#include "store/etcd/openssl.h"

struct dialer {
    SSL_CTX *tls; /* or NULL */
    bool is_insecure;
};

struct wire {
    struct task *task;
    int fd;
    SSL *tls; /* or NULL */
    bool has_received;
};

static const char *reason_of_errno(int number)
{
    return number ? strerrordesc_np(number) : "The connection was closed";
}

/* OpenSSL's reason for its latest failure, or else errno's. */
static const char *reason(void)
{
    unsigned long error = openssl.ERR_get_error();
    const char *text = openssl.ERR_reason_error_string(error);
    int number = ERR_SYSTEM_ERROR(error) ? ERR_GET_REASON(error) : errno;
    openssl.ERR_clear_error();
    return text ? text : reason_of_errno(number);
}

static void free_context(void *tls)
{
    openssl.SSL_CTX_free(tls);
}

static bool check_file(struct task *task, int result, const char *setting, const char *path)
{
    return result == 1 ||
           fail(task, ERR_BAD_INPUT, "Cannot use %s (the %s setting): %s", path, setting, reason());
}

static bool load_certificates(struct task *task, SSL_CTX *tls, const struct cluster_settings *files)
{
    static const unsigned char http2[] = {2, 'h', '2'};
    static char no_passphrase[] = "";
    openssl.SSL_CTX_ctrl(tls, SSL_CTRL_SET_MIN_PROTO_VERSION, TLS1_2_VERSION, NULL);
    openssl.SSL_CTX_set_verify(tls, SSL_VERIFY_PEER, NULL);
    openssl.SSL_CTX_set_alpn_protos(tls, http2, sizeof http2);
    openssl.SSL_CTX_set_default_passwd_cb_userdata(tls, no_passphrase);
    return check_file(task, openssl.SSL_CTX_load_verify_file(tls, files->etcd_ca), "etcd_ca",
                      files->etcd_ca) &&
           check_file(task, openssl.SSL_CTX_use_certificate_chain_file(tls, files->etcd_cert),
                      "etcd_cert", files->etcd_cert) &&
           check_file(task,
                      openssl.SSL_CTX_use_PrivateKey_file(tls, files->etcd_key, SSL_FILETYPE_PEM),
                      "etcd_key", files->etcd_key);
}

static bool prepare_tls(struct task *task, struct dialer *dialer,
                        const struct cluster_settings *files)
{
    if (!*files->etcd_ca || !*files->etcd_cert || !*files->etcd_key)
        return fail(task, ERR_BAD_INPUT, "TLS needs all of etcd_ca, etcd_cert and etcd_key");
    if (!openssl_load(task))
        return false;
    if (!(dialer->tls = openssl.SSL_CTX_new(openssl.TLS_client_method())))
        return fail(task, ERR_SYSTEM, "OpenSSL cannot start: %s", reason());
    return task_defer(task, free_context, dialer->tls) &&
           load_certificates(task, dialer->tls, files);
}

struct dialer *dialer_new(struct task *task, const struct cluster_settings *settings)
{
    struct dialer *dialer = NEW(task, struct dialer);
    if (!dialer)
        return NULL;
    dialer->is_insecure = settings->etcd_insecure;
    bool wants_tls = *settings->etcd_ca || *settings->etcd_cert || *settings->etcd_key;
    return !wants_tls || prepare_tls(task, dialer, settings) ? dialer : NULL;
}

/* False at the deadline. It looks once even then, since this process may have been paused. */
static bool await(const struct wire *wire, short events, int64_t deadline)
{
    int ready;
    do {
        int64_t left = MAX(deadline - clock_steady_us(), (int64_t)0);
        ready = poll(&(struct pollfd){wire->fd, events, 0}, 1, (int)((left + 999) / 1000));
    } while (ready < 0 && errno == EINTR);
    return ready != 0;
}

/* After a call that has made no progress: whether to make it again. Only a failure is reported. */
static bool await_retry(struct wire *wire, int result, short events, int64_t deadline)
{
    int error = wire->tls ? openssl.SSL_get_error(wire->tls, result) : SSL_ERROR_SYSCALL;
    if (error == SSL_ERROR_WANT_READ || error == SSL_ERROR_WANT_WRITE)
        return await(wire, error == SSL_ERROR_WANT_READ ? POLLIN : POLLOUT, deadline);
    if (!wire->tls && result < 0 && (errno == EAGAIN || errno == EINTR))
        return await(wire, events, deadline);
    long verdict = wire->tls ? openssl.SSL_get_verify_result(wire->tls) : X509_V_OK;
    const char *cause = wire->tls ? reason() : reason_of_errno(errno);
    if (verdict != X509_V_OK)
        return fail(wire->task, ERR_UNAVAILABLE, "Its certificate is refused: %s",
                    openssl.X509_verify_cert_error_string(verdict));
    /* A refusal of ours comes after the handshake, and often as a mere reset. */
    if (wire->tls && !wire->has_received)
        return fail(wire->task, ERR_UNAVAILABLE,
                    "TLS: %s. Does etcd accept this host's certificate?", cause);
    return fail(wire->task, ERR_UNAVAILABLE, "%s%s", cause,
                wire->has_received ? "" : ". Does etcd expect TLS?");
}

static bool fail_late(struct wire *wire)
{
    return !task_failed(wire->task) && fail(wire->task, ERR_UNAVAILABLE, "No answer in time");
}

static bool is_loopback(const struct addrinfo *place)
{
    const void *address = place->ai_addr;
    if (place->ai_family == AF_INET6)
        return IN6_IS_ADDR_LOOPBACK(&((const struct sockaddr_in6 *)address)->sin6_addr);
    return ntohl(((const struct sockaddr_in *)address)->sin_addr.s_addr) >> 24 == IN_LOOPBACKNET;
}

static bool connect_to(struct wire *wire, const struct addrinfo *place, int64_t deadline)
{
    if (wire->fd >= 0)
        close(wire->fd);
    wire->fd = socket(place->ai_family, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    int error = wire->fd < 0 || connect(wire->fd, place->ai_addr, place->ai_addrlen) ? errno : 0;
    if (error == EINPROGRESS && !await(wire, POLLOUT, deadline))
        return fail_late(wire);
    if (error == EINPROGRESS)
        getsockopt(wire->fd, SOL_SOCKET, SO_ERROR, &error, &(socklen_t){sizeof error});
    if (error)
        return fail(wire->task, ERR_UNAVAILABLE, "%s", strerrordesc_np(error));
    setsockopt(wire->fd, IPPROTO_TCP, TCP_NODELAY, &(int){1}, sizeof(int));
    return true;
}

static bool dial(struct wire *wire, const struct dialer *dialer, const char *host, const char *port,
                 int64_t deadline)
{
    struct addrinfo *places;
    int result = getaddrinfo(host, port, &(struct addrinfo){.ai_socktype = SOCK_STREAM}, &places);
    if (result)
        return fail(wire->task, ERR_UNAVAILABLE, "%s", gai_strerror(result));
    bool is_connected = false;
    for (const struct addrinfo *each = places; each && !is_connected; each = each->ai_next) {
        task_forget_error(wire->task);
        is_connected = dialer->tls || dialer->is_insecure || is_loopback(each)
                           ? connect_to(wire, each, deadline)
                           : fail(wire->task, ERR_BAD_INPUT,
                                  "Without TLS only loopback addresses are taken, since the log "
                                  "holds all data. Give --ca, --cert and --key, or else --insecure "
                                  "(the etcd_insecure setting)");
    }
    freeaddrinfo(places);
    return is_connected;
}

static bool shake_hands(struct wire *wire, SSL_CTX *tls, const char *host, int64_t deadline)
{
    if (!(wire->tls = openssl.SSL_new(tls)) || !openssl.SSL_set_fd(wire->tls, wire->fd) ||
        !openssl.SSL_set1_host(wire->tls, host))
        return fail(wire->task, ERR_UNAVAILABLE, "TLS: %s", reason());
    for (int result; errno = 0, (result = openssl.SSL_connect(wire->tls)) != 1;)
        if (!await_retry(wire, result, POLLIN, deadline))
            return fail_late(wire);
    return true;
}

static void close_wire(void *resource)
{
    struct wire *wire = resource;
    if (wire->tls)
        openssl.SSL_free(wire->tls);
    if (wire->fd >= 0)
        close(wire->fd);
}

struct wire *wire_open(struct task *task, const struct dialer *dialer, struct bytes address,
                       int64_t deadline)
{
    struct wire *wire = NEW(task, struct wire);
    char *host = task_copy(task, address), *port = host ? strrchr(host, ':') : NULL;
    if (!wire || !port)
        return NULL;
    *wire = (struct wire){.task = task, .fd = -1};
    *port++ = '\0';
    host += *host == '[';
    host[strcspn(host, "]")] = '\0';
    bool is_open = task_defer(task, close_wire, wire) && dial(wire, dialer, host, port, deadline) &&
                   (!dialer->tls || shake_hands(wire, dialer->tls, host, deadline));
    return is_open ? wire : NULL;
}

bool wire_send(struct wire *wire, struct bytes data, int64_t deadline)
{
    while (data.len) {
        errno = 0;
        int sent = wire->tls ? openssl.SSL_write(wire->tls, data.ptr, (int)data.len)
                             : (int)send(wire->fd, data.ptr, data.len, MSG_NOSIGNAL);
        if (sent > 0)
            data = bytes_from(data, (size_t)sent);
        else if (!await_retry(wire, sent, POLLOUT, deadline))
            return fail_late(wire);
    }
    return true;
}

size_t wire_receive(struct wire *wire, char *into, size_t size, int64_t deadline)
{
    for (;;) {
        errno = 0;
        int got = wire->tls ? openssl.SSL_read(wire->tls, into, (int)size)
                            : (int)recv(wire->fd, into, size, 0);
        wire->has_received |= got > 0;
        if (got > 0)
            return (size_t)got;
        if (!await_retry(wire, got, POLLIN, deadline))
            return 0;
    }
}
