#include "fcgi/auth/credentials.h"

#include <arpa/inet.h>
#include <sodium.h>

#include "fcgi/http/cors.h"
#include "fcgi/http/escape.h"

/* What follows `scheme` in the Authorization header; absent if that has another. */
static struct bytes authorization(const struct exchange *exchange, const char *scheme)
{
    struct bytes rest = bytes_trim(exchange_param(exchange, "HTTP_AUTHORIZATION"));
    return bytes_is_nocase(bytes_cut(&rest, ' '), scheme) ? bytes_trim(rest) : NO_BYTES;
}

bool credentials_password(const struct exchange *exchange, struct password_claim *claim)
{
    *claim = (struct password_claim){0};
    if (!exchange_param(exchange, "HTTP_AUTHORIZATION").ptr ||
        authorization(exchange, "Bearer").ptr)
        return true;

    struct bytes encoded = authorization(exchange, "Basic");
    char *decoded = task_alloc(exchange->task, encoded.len + 1, 1);
    size_t size;
    if (!decoded)
        return false;
    if (!encoded.ptr ||
        sodium_base642bin((unsigned char *)decoded, encoded.len, encoded.ptr, encoded.len, NULL,
                          &size, NULL, sodium_base64_VARIANT_ORIGINAL) != 0 ||
        !bytes_has((struct bytes){decoded, size}, ':'))
        return fail(exchange->task, ERR_LOGIN,
                    "REST login failed: Authorization must be Basic with name:password in base64, "
                    "or Bearer with an API key");
    /* A browser's btoa() makes Latin-1. */
    claim->password = escape_from_latin1(exchange->task, (struct bytes){decoded, size});
    claim->name = bytes_cut(&claim->password, ':');
    return !task_failed(exchange->task);
}

/* Browsers send Sec-Fetch only over TLS and to localhost. All of them call themselves Gecko or
 * "like Gecko", which programs that merely start with Mozilla do not. */
static bool is_from_browser(const struct exchange *exchange)
{
    struct bytes agent = exchange_param(exchange, "HTTP_USER_AGENT");
    return exchange_param(exchange, "HTTP_SEC_FETCH_SITE").ptr ||
           exchange_param(exchange, "HTTP_SEC_FETCH_MODE").ptr ||
           exchange_param(exchange, "HTTP_ORIGIN").ptr || (agent.ptr && strstr(agent.ptr, "Gecko"));
}

void credentials_challenge(struct exchange *exchange, const struct settings *settings)
{
    /* For Basic a browser would show a password box of its own, which no logout could undo. */
    bool is_browser = is_from_browser(exchange);
    buf_printf(&exchange->headers, "WWW-Authenticate: %s realm=\"%s\"%s\r\n",
               is_browser ? "Bearer" : "Basic", settings->name,
               is_browser ? "" : ", charset=\"UTF-8\"");
}

struct bytes credentials_key(const struct exchange *exchange)
{
    struct bytes key = exchange_param(exchange, "HTTP_API_KEY");
    return key.ptr ? key : authorization(exchange, "Bearer");
}

const char *credentials_cookie_name(const struct settings *settings, char space[COOKIE_NAME_SIZE])
{
    if (*settings->cookie_name)
        return settings->cookie_name;
    stpcpy(stpcpy(space, COOKIE_PREFIX), settings->name);
    return space;
}

static void read_cookie(const char *ours, struct bytes cookie, struct buf *tokens)
{
    struct bytes name = bytes_trim(bytes_cut(&cookie, '=')), token = bytes_trim(cookie);
    if (bytes_is(name, ours))
        BUF_PUSH(tokens, token);
}

void credentials_tokens(const struct exchange *exchange, const struct settings *settings,
                        struct buf *tokens)
{
    /* nginx passes several Cookie headers one by one; Apache joins them with commas. */
    char space[COOKIE_NAME_SIZE];
    struct bytes headers;
    for (size_t n = 0; (headers = exchange_param_at(exchange, "HTTP_COOKIE", n)).ptr; n++)
        for (const char *ours = credentials_cookie_name(settings, space); headers.ptr;)
            for (struct bytes cookies = bytes_cut(&headers, ','); cookies.ptr;)
                read_cookie(ours, bytes_cut(&cookies, ';'), tokens);
}

void credentials_set_cookie(struct exchange *exchange, const struct settings *settings,
                            const struct uuid_text *token)
{
    /* A listed site's page could not send a strict cookie back. Browsers take SameSite=None only
     * over TLS; without it, other ports of the same host still work. */
    const char *reach = !exchange_is_secure(exchange)  ? "SameSite=Strict"
                        : cors_is_other_site(exchange) ? "SameSite=None; Secure"
                                                       : "SameSite=Strict; Secure";
    /* The login is committed already, so this takes no memory beyond the headers' reserve. */
    char space[COOKIE_NAME_SIZE];
    buf_printf(&exchange->headers, "Set-Cookie: %s=%s; Path=/; HttpOnly; %s%s\r\n",
               credentials_cookie_name(settings, space), token ? token->text : "", reach,
               token ? "" : "; Max-Age=0");
}

struct bytes credentials_network(struct task *task, struct bytes address)
{
    struct in6_addr wide;
    char network[INET6_ADDRSTRLEN];
    if (!bytes_has(address, ':') || inet_pton(AF_INET6, address.ptr, &wide) != 1 ||
        IN6_IS_ADDR_V4MAPPED(&wide))
        return (struct bytes){address.ptr, MIN(address.len, INET6_ADDRSTRLEN)};
    memset(wide.s6_addr + 8, 0, 8);
    return bytes_of(task_copy(task, bytes_of(inet_ntop(AF_INET6, &wide, network, sizeof network))));
}
