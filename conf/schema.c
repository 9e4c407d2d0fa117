#include "conf/schema.h"

#define KIB (1ULL << 10)
#define MIB (1ULL << 20)
#define GIB (1ULL << 30)
#define TIB (1ULL << 40)
#define YEAR (366ULL * 86400)

#define IN(section, name) section, #name, offsetof(struct settings, name)
#define LIMIT(name) "limits", #name, offsetof(struct settings, limits.name)
#define CLUSTER(name) "cluster", #name, offsetof(struct settings, cluster.name)
#define NUMBER(initial, least, most) SETTING_NUMBER, initial, least, most, NULL
#define SIZE(initial, least, most) SETTING_SIZE, initial, least, most, NULL
#define CHOICE(initial, choices) SETTING_CHOICE, initial, 0, 0, choices
#define TEXT(kind, initial) kind, initial, 0, 0, NULL

const struct setting setting_table[] = {
    {IN("server", workers), NUMBER("2", 1, 256), "Processes in a pool, unless --workers is given."},
    {IN("server", threads), NUMBER("4", 1, 256), "Threads that each worker starts with."},
    {IN("server", max_threads), NUMBER("32", 1, 1024),
     "A worker whose threads are all held up starts more, up to this many."},
    {IN("server", socket_seconds), NUMBER("30", 1, 3600),
     "How long to wait for a web server that stalls in the middle of a request."},
    {IN("server", log_requests), CHOICE("false", "false|true"), "Log a line for every request."},

    {IN("protocol", name), TEXT(SETTING_TOKEN, "entityd"),
     "The database's name, in error messages and the default cookie name."},
    {IN("protocol", dialect), CHOICE("4d", "4d|wakanda"),
     "4d, or wakanda for wakanda-client and other clients of its time."},
    {IN("protocol", date_format), CHOICE("auto", "auto|iso|legacy"),
     "Date-only values: iso (!!2021-03-09!!), legacy (9!3!2021), or auto to follow the dialect."},
    {IN("protocol", set_timeout), NUMBER("7200", 1, 10 * YEAR),
     "Idle seconds of an entity set made without $timeout."},

    {IN("access", cookie_name), TEXT(SETTING_TOKEN, ""),
     "The login cookie. Empty means 4DSID_ and the database's name; old clients want WASID4D."},
    {IN("access", cors_origins), TEXT(SETTING_ORIGINS, ""),
     "Other sites whose pages may call the API, as in: https://app.example http://localhost:5173"},
    {IN("access", login_minutes), NUMBER("60", 1, YEAR / 60), "Idle minutes that end a login."},
    {IN("access", logins_per_user), NUMBER("1000", 1, 1000000),
     "Logins of one user, or of guests at one address. One more ends the longest idle."},
    {IN("access", login_failures), NUMBER("10", 1, 1000000),
     "Failed logins from one address, for one name, before further tries are refused."},
    {IN("access", login_failure_seconds), NUMBER("300", 1, 86400),
     "How long failed logins are remembered."},

    {IN("storage", data_map_size), SIZE("256G", MIB, 64 * TIB),
     "The most that data/ may grow to. It costs address space only."},
    {IN("storage", sets_map_size), SIZE("32G", MIB, 64 * TIB), "The same for sets/."},
    {IN("storage", readers), NUMBER("4096", 16, 65536),
     "Requests that may read at the same time, over all pools."},
    {IN("storage", archive), TEXT(SETTING_PATH, ""),
     "A folder to which each commit is also written, for recovery to a moment."},

    {LIMIT(body_size), SIZE("16M", KIB, GIB), "A JSON request body."},
    {LIMIT(upload_size), SIZE("256M", KIB, 64 * GIB), "One picture or BLOB."},
    {LIMIT(json_depth), NUMBER("64", 8, 500), "Nesting of arrays and objects."},
    {LIMIT(filter_length), SIZE("256K", 16, MIB), "One $filter."},
    {LIMIT(filter_depth), NUMBER("64", 1, 200), "Nesting within a filter."},
    {LIMIT(expand_depth), NUMBER("8", 1, 32), "Relations that one path may cross."},
    {LIMIT(expanded_entities), NUMBER("250000", 1, UINT32_MAX), "Related entities in one answer."},
    {LIMIT(answer_entities), NUMBER("2000000", 1, UINT32_MAX), "All entities in one answer."},
    {LIMIT(answer_size), SIZE("2G", 4 * KIB, TIB), "One answer."},
    {LIMIT(query_seconds), NUMBER("30", 1, 86400), "Time for one request."},
    {LIMIT(request_memory), SIZE("2G", 8 * MIB, TIB), "Working memory of one request."},
    {LIMIT(code_seconds), NUMBER("10", 1, 86400), "Time for one call of the application's code."},
    {LIMIT(code_write_milliseconds), NUMBER("1000", 10, 86400000),
     "The same in a write, which holds up all others."},
    {LIMIT(code_memory), SIZE("64M", MIB, 64 * GIB), "Memory of the code in one request."},
    {LIMIT(code_log_size), SIZE("64K", KIB, GIB), "What the code logs in one request."},
    {LIMIT(session_storage_size), SIZE("64K", KIB, MIB), "session.storage of one login, as JSON."},
    {LIMIT(sets_per_owner), NUMBER("5000000", 1, UINT32_MAX),
     "Entity sets of one user, or of guests at one address."},
    {LIMIT(sets_total_size), SIZE("8G", KIB, 64 * TIB), "All entity sets together."},
    {LIMIT(uploads_total_size), SIZE("4G", KIB, 64 * TIB), "All uploads not yet expired."},
    {LIMIT(longest_timeout), NUMBER("2592000", 1, 10 * YEAR), "The longest $timeout, in seconds."},
    {LIMIT(waiting_clients), NUMBER("10000", 1, 1000000),
     "Clients that wait for changes, in each worker."},
    {LIMIT(waiting_per_owner), NUMBER("1024", 1, 1000000),
     "The same for one user, or for guests at one address."},

    {CLUSTER(etcd), TEXT(SETTING_ADDRESSES, ""),
     "The members of etcd, as HOST:PORT. entityctl cluster init and join write it."},
    {CLUSTER(cluster_name), TEXT(SETTING_TOKEN, "entityd"), "The cluster's name in etcd."},
    {CLUSTER(host_name), TEXT(SETTING_TOKEN, ""), "This host's name in the cluster."},
    {CLUSTER(etcd_ca), TEXT(SETTING_PATH, ""),
     "The authority that has signed etcd's certificates."},
    {CLUSTER(etcd_cert), TEXT(SETTING_PATH, ""), "This host's certificate for etcd."},
    {CLUSTER(etcd_key), TEXT(SETTING_PATH, ""), "The key of that certificate."},
    {CLUSTER(etcd_insecure), CHOICE("false", "false|true"),
     "Reach etcd on other machines without TLS."},
    {CLUSTER(read_window_ms), NUMBER("0", 0, 1000),
     "Reads ask etcd only this often, and writes wait as long. entityctl cluster publish applies "
     "it."},
    {CLUSTER(log_size), SIZE("512M", MIB, 64 * GIB),
     "The most that each of the two logs may take in etcd. Keep it within a quarter of its quota."},
    {0},
};

const struct setting *setting_named(struct bytes name)
{
    for (const struct setting *setting = setting_table; setting->name; setting++)
        if (bytes_is_nocase(name, setting->name))
            return setting;
    return NULL;
}
