#include "fcgi/auth/credentials.h"

#include <arpa/inet.h>
#include <sodium.h>

#include "fcgi/auth/cors.h"
#include "fcgi/http/escape.h"
#include "store/sets/login.h"

#define COOKIE_PREFIX "4DSID_"

/* What follows `scheme` in the Authorization header; absent if that has another. */
static struct bytes authorization(const struct request *request, const char *scheme)
{
    struct bytes rest = bytes_trim(exchange_param(request->exchange, "HTTP_AUTHORIZATION"));
    return bytes_is_nocase(bytes_cut(&rest, ' '), scheme) ? bytes_trim(rest) : NO_BYTES;
}

bool credentials_password(struct request *request, struct password_claim *claim)
{
    *claim = (struct password_claim){0};
    if (!exchange_param(request->exchange, "HTTP_AUTHORIZATION").ptr ||
        authorization(request, "Bearer").ptr)
        return true;

    struct bytes encoded = authorization(request, "Basic");
    char *decoded = task_alloc(request->task, encoded.len + 1, 1);
    size_t size;
    if (!decoded)
        return false;
    if (!encoded.ptr ||
        sodium_base642bin((unsigned char *)decoded, encoded.len, encoded.ptr, encoded.len, NULL,
                          &size, NULL, sodium_base64_VARIANT_ORIGINAL) != 0 ||
        !bytes_has((struct bytes){decoded, size}, ':'))
        return fail(request->task, ERR_LOGIN,
                    "REST login failed: Authorization must be Basic with name:password in base64, "
                    "or Bearer with an API key");
    /* A browser's btoa() makes Latin-1. */
    claim->password = escape_from_latin1(request->task, (struct bytes){decoded, size});
    claim->name = bytes_cut(&claim->password, ':');
    return !task_failed(request->task);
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

void credentials_challenge(struct request *request)
{
    /* For Basic a browser would show a password box of its own, which no logout could undo. */
    bool is_browser = is_from_browser(request->exchange);
    buf_printf(&request->exchange->headers, "WWW-Authenticate: %s realm=\"%s\"%s\r\n",
               is_browser ? "Bearer" : "Basic", request->service->settings->name,
               is_browser ? "" : ", charset=\"UTF-8\"");
}

struct bytes credentials_key(const struct request *request)
{
    struct bytes key = exchange_param(request->exchange, "HTTP_API_KEY");
    return key.ptr ? key : authorization(request, "Bearer");
}

const char *credentials_cookie_name(const struct request *request)
{
    const struct settings *settings = request->service->settings;
    return *settings->cookie_name ? settings->cookie_name
                                  : task_format(request->task, COOKIE_PREFIX "%s", settings->name);
}

static void read_cookie(const char *ours, struct bytes cookie, struct buf *ids)
{
    struct bytes name = bytes_trim(bytes_cut(&cookie, '='));
    struct uuid id;
    if (bytes_is(name, ours) && login_id_of_token(bytes_trim(cookie), &id))
        BUF_PUSH(ids, id);
}

void credentials_logins(const struct request *request, struct buf *ids)
{
    /* nginx passes several Cookie headers one by one; Apache joins them with commas. */
    struct bytes headers;
    for (size_t n = 0; (headers = exchange_param_at(request->exchange, "HTTP_COOKIE", n)).ptr; n++)
        for (const char *ours = credentials_cookie_name(request); ours && headers.ptr;)
            for (struct bytes cookies = bytes_cut(&headers, ','); cookies.ptr;)
                read_cookie(ours, bytes_cut(&cookies, ';'), ids);
}

bool request_is_secure(const struct request *request)
{
    struct bytes https = exchange_param(request->exchange, "HTTPS");
    return https.ptr && !bytes_is_nocase(https, "off");
}

bool credentials_set_cookie(struct request *request, const struct uuid_text *token)
{
    /* A listed site's page could not send a strict cookie back. Browsers take SameSite=None only
     * over TLS; without it, other ports of the same host still work. */
    const char *reach = !request_is_secure(request)   ? "SameSite=Strict"
                        : cors_is_other_site(request) ? "SameSite=None; Secure"
                                                      : "SameSite=Strict; Secure";
    const char *name = credentials_cookie_name(request);
    if (!name)
        return false;
    const char *cookie = task_format(request->task, "%s=%s; Path=/; HttpOnly; %s%s", name,
                                     token ? token->text : "", reach, token ? "" : "; Max-Age=0");
    exchange_header(request->exchange, "Set-Cookie", bytes_of(cookie));
    return cookie != NULL;
}

struct bytes credentials_guest_owner(struct request *request)
{
    struct bytes address = exchange_param(request->exchange, "REMOTE_ADDR");
    struct in6_addr wide;
    char network[INET6_ADDRSTRLEN];
    if (bytes_has(address, ':') && inet_pton(AF_INET6, address.ptr, &wide) == 1 &&
        !IN6_IS_ADDR_V4MAPPED(&wide)) {
        memset(wide.s6_addr + 8, 0, 8);
        address = bytes_of(inet_ntop(AF_INET6, &wide, network, sizeof network));
    }

    struct buf owner = buf_make(request->task);
    buf_put(&owner, BYTES("guest:"));
    buf_append(&owner, address.ptr, MIN(address.len, INET6_ADDRSTRLEN));
    return owner.failed ? NO_BYTES : buf_bytes(&owner);
}
