#include "fcgi/auth/cors.h"

#include "fcgi/auth/credentials.h"

static struct bytes origin_of(const struct request *request)
{
    return exchange_param(request->exchange, "HTTP_ORIGIN");
}

static bool is_listed(const struct request *request)
{
    struct bytes origin = origin_of(request);
    for (struct bytes rest = bytes_of(request->service->settings->cors_origins);
         origin.len && rest.ptr;)
        if (bytes_equal_nocase(bytes_cut(&rest, ' '), origin))
            return true;
    return false;
}

/* Whether the Origin names the host that the request was sent to. */
static bool origin_is_ours(const struct request *request)
{
    /* Behind a proxy that ends TLS we see http where the page sees https, never the reverse. */
    struct bytes rest = origin_of(request), scheme = bytes_cut(&rest, ':');
    if (!bytes_starts(rest, BYTES("//")) ||
        !(bytes_is(scheme, "https") || (bytes_is(scheme, "http") && !request_is_secure(request))))
        return false;

    struct bytes authority = bytes_from(rest, 2);
    struct bytes host = exchange_param(request->exchange, "HTTP_HOST");
    if (!host.len || authority.len < host.len ||
        !bytes_equal_nocase(bytes_slice(authority, 0, host.len), host))
        return false;

    /* Debian's fastcgi_params passes the host without its port. */
    struct bytes port = bytes_from(authority, host.len);
    return port.len == 0 ||
           (port.ptr[0] == ':' &&
            bytes_equal(bytes_from(port, 1), exchange_param(request->exchange, "SERVER_PORT")));
}

bool cors_is_other_site(const struct request *request)
{
    /* A link or an image sends no Origin, yet can reach a GET that locks or releases. */
    struct bytes site = exchange_param(request->exchange, "HTTP_SEC_FETCH_SITE");
    if (site.ptr)
        return !bytes_is(site, "same-origin") && !bytes_is(site, "none");
    return origin_of(request).ptr && !origin_is_ours(request);
}

bool cors_allow_change(struct request *request)
{
    if (!cors_is_other_site(request) || is_listed(request))
        return true;
    struct bytes origin = origin_of(request).ptr ? origin_of(request) : BYTES("another site");
    return fail(request->task, ERR_CROSS_SITE,
                "A page of %.*s may not change anything here (see the cors_origins setting)",
                SHOW(origin));
}

void cors_preflight(struct request *request)
{
    const struct bytes verbs = BYTES("GET, HEAD, POST, PUT, PATCH, DELETE, OPTIONS");
    struct exchange *exchange = request->exchange;
    exchange->status = 204;
    exchange_header(exchange, "Allow", verbs);
    if (!is_listed(request))
        return;

    /* A listed site may send any header. The size is bounded by the web server's buffer. */
    enum { MAX_ECHO_SIZE = 1024 };
    struct bytes asked = exchange_param(exchange, "HTTP_ACCESS_CONTROL_REQUEST_HEADERS");
    if (asked.ptr && asked.len <= MAX_ECHO_SIZE)
        exchange_header(exchange, "Access-Control-Allow-Headers", asked);
    exchange_header(exchange, "Access-Control-Allow-Methods", verbs);
    exchange_header(exchange, "Access-Control-Max-Age", BYTES("600"));
}

void cors_add_headers(struct request *request)
{
    struct exchange *exchange = request->exchange;
    if (!*request->service->settings->cors_origins)
        return;
    exchange_header(exchange, "Vary", BYTES("Origin"));
    if (!is_listed(request))
        return;
    exchange_header(exchange, "Access-Control-Allow-Origin", origin_of(request));
    exchange_header(exchange, "Access-Control-Allow-Credentials", BYTES("true"));
    exchange_header(exchange, "Access-Control-Expose-Headers",
                    BYTES("Retry-After, Content-Disposition, Content-Location, "
                          "Content-Range, Accept-Ranges, ETag"));
}
