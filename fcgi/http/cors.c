#include "fcgi/http/cors.h"

static struct bytes origin_of(const struct exchange *exchange)
{
    return exchange_param(exchange, "HTTP_ORIGIN");
}

static bool is_listed(const struct exchange *exchange, const struct settings *settings)
{
    struct bytes origin = origin_of(exchange);
    for (struct bytes rest = bytes_of(settings->cors_origins); origin.len && rest.ptr;)
        if (bytes_equal_nocase(bytes_cut(&rest, ' '), origin))
            return true;
    return false;
}

/* Whether the Origin names the host that the request was sent to. */
static bool origin_is_ours(const struct exchange *exchange)
{
    /* Behind a proxy that ends TLS we see http where the page sees https, never the reverse. */
    struct bytes rest = origin_of(exchange), scheme = bytes_cut(&rest, ':');
    if (!bytes_starts(rest, BYTES("//")) ||
        !(bytes_is(scheme, "https") || (bytes_is(scheme, "http") && !exchange_is_secure(exchange))))
        return false;

    struct bytes authority = bytes_from(rest, 2);
    struct bytes host = exchange_param(exchange, "HTTP_HOST");
    if (!host.len || authority.len < host.len ||
        !bytes_equal_nocase(bytes_slice(authority, 0, host.len), host))
        return false;

    /* Debian's fastcgi_params passes the host without its port. */
    struct bytes port = bytes_from(authority, host.len);
    return port.len == 0 ||
           (port.ptr[0] == ':' &&
            bytes_equal(bytes_from(port, 1), exchange_param(exchange, "SERVER_PORT")));
}

bool cors_is_other_site(const struct exchange *exchange)
{
    /* A link or an image sends no Origin, yet can reach a GET that locks or releases. */
    struct bytes site = exchange_param(exchange, "HTTP_SEC_FETCH_SITE");
    if (site.ptr)
        return !bytes_is(site, "same-origin") && !bytes_is(site, "none");
    return origin_of(exchange).ptr && !origin_is_ours(exchange);
}

bool cors_allow_change(const struct exchange *exchange, const struct settings *settings)
{
    if (!cors_is_other_site(exchange) || is_listed(exchange, settings))
        return true;
    struct bytes origin = origin_of(exchange).ptr ? origin_of(exchange) : BYTES("another site");
    return fail(exchange->task, ERR_CROSS_SITE,
                "A page of %.*s may not change anything here (see the cors_origins setting)",
                SHOW(origin));
}

void cors_preflight(struct exchange *exchange, const struct settings *settings)
{
    const struct bytes verbs = BYTES("GET, HEAD, POST, PUT, PATCH, DELETE, OPTIONS");
    exchange->status = 204;
    exchange_header(exchange, "Allow", verbs);
    if (!is_listed(exchange, settings))
        return;

    /* A listed site may send any header. The size is bounded by the web server's buffer. */
    enum { MAX_ECHO_SIZE = 1024 };
    struct bytes asked = exchange_param(exchange, "HTTP_ACCESS_CONTROL_REQUEST_HEADERS");
    if (asked.ptr && asked.len <= MAX_ECHO_SIZE)
        exchange_header(exchange, "Access-Control-Allow-Headers", asked);
    exchange_header(exchange, "Access-Control-Allow-Methods", verbs);
    exchange_header(exchange, "Access-Control-Max-Age", BYTES("600"));
}

void cors_add_headers(struct exchange *exchange, const struct settings *settings)
{
    if (!*settings->cors_origins)
        return;
    exchange_header(exchange, "Vary", BYTES("Origin"));
    if (!is_listed(exchange, settings))
        return;
    exchange_header(exchange, "Access-Control-Allow-Origin", origin_of(exchange));
    exchange_header(exchange, "Access-Control-Allow-Credentials", BYTES("true"));
    exchange_header(exchange, "Access-Control-Expose-Headers",
                    BYTES("Retry-After, Content-Disposition, Content-Location, "
                          "Content-Range, Accept-Ranges, ETag"));
}
