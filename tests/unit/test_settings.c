#include "tests/unit/unit.h"

#include <inttypes.h>
#include <sys/stat.h>

#include "conf/file.h"
#include "conf/schema.h"
#include "conf/settings_file.h"
#include "conf/settings_text.h"

static struct settings parsed(struct task *task, const char *text)
{
    struct settings settings;
    if (!settings_parse(task, bytes_of(text), &settings))
        fail_test("%s: %s", text, task->error->items[0].message);
    return settings;
}

static void test_the_sample_shows_the_defaults(void **state)
{
    struct buf sample = buf_make(*state), uncommented = buf_make(*state);
    settings_write_sample(&sample);
    for (struct bytes rest = buf_bytes(&sample); rest.ptr;) {
        struct bytes line = bytes_cut(&rest, '\n');
        bool is_setting = line.len > 1 && line.ptr[0] == '#' && line.ptr[1] != ' ';
        buf_put(&uncommented, bytes_from(line, is_setting));
        buf_putc(&uncommented, '\n');
    }
    assert_true(uncommented.len < sample.len);

    struct settings defaults, read;
    settings_default(&defaults);
    assert_true(settings_parse(*state, buf_bytes(&uncommented), &read));
    assert_memory_equal(&read, &defaults, sizeof read);
}

static void test_every_number_has_exact_bounds(void **state)
{
    for (const struct setting *setting = setting_table; setting->name; setting++) {
        if (setting->kind != SETTING_NUMBER && setting->kind != SETTING_SIZE)
            continue;
        const uint64_t values[] = {setting->least - 1, setting->least, setting->most,
                                   setting->most + 1};
        for (size_t i = 0; i < COUNT(values); i++) {
            struct settings settings;
            const char *text = task_format(*state, "%s = %" PRIu64, setting->name, values[i]);
            assert_int_equal(settings_parse(*state, bytes_of(text), &settings), i == 1 || i == 2);
            if (task_failed(*state))
                assert_error(*state, ERR_BAD_INPUT, setting->name);
            else
                assert_memory_equal((char *)&settings + setting->offset, &values[i], 8);
        }
    }
}

static void test_spellings_of_one_setting(void **state)
{
    static const char *const texts[] = {
        "body_size=2097152",
        "body_size = 2M",
        "body_size = 2 MiB",
        "BODY_SIZE = 2048kb",
        "[limits]\n  threads = 1\n  body_size = 2m ; a comment",
        "\xEF\xBB\xBF# Windows\r\nbody_size = 2M\r\n",
        "# old Mac\rbody_size = 2M\r",
        "\n# edited on two systems\rbody_size = 2M\n",
        "[limits] # a comment\nbody_size = 2M\t# another",
    };
    for (size_t i = 0; i < COUNT(texts); i++)
        assert_int_equal(parsed(*state, texts[i]).limits.body_size, 2 << 20);
}

static void test_origins_add_up(void **state)
{
    struct settings settings = parsed(*state, "cors_origins = https://a.example, http://[::1]:81\n"
                                              "cors_origins = http://localhost:5173");
    assert_string_equal(settings.cors_origins,
                        "https://a.example http://[::1]:81 http://localhost:5173");
}

static void test_the_settings_of_a_host_are_written_and_taken_out_again(void **state)
{
    struct task *task = *state;
    struct settings settings =
        parsed(task, "etcd = a:1,[::1]:2\netcd: 10.0.0.1:65535\nhost_name = h\n"
                     "etcd_key = /a b/key\nthreads = 3");
    assert_string_equal(settings.cluster.etcd, "a:1 [::1]:2 10.0.0.1:65535");
    struct buf file = buf_make(task);
    buf_puts(&file, "threads = 3\n");
    settings_write_host(&file, &settings);
    struct settings read = parsed(task, task_copy(task, buf_bytes(&file)));
    assert_memory_equal(&read, &settings, sizeof read);

    const char *dir = unit_folder(task);
    struct bytes text;
    assert_true(file_create(task, task_format(task, "%s/" SETTINGS_FILE, dir), buf_bytes(&file)));
    assert_true(settings_read_without_host(task, dir, &text));
    assert_bytes(text, "threads = 3\n\n[cluster]\n");
}

static void test_origins_lose_a_default_port(void **state)
{
    struct settings settings =
        parsed(*state, "cors_origins = https://a:443 HTTP://b:80 http://c:443 http://d:8080");
    assert_string_equal(settings.cors_origins, "https://a HTTP://b http://c:443 http://d:8080");
}

static void test_dates_follow_the_dialect_unless_set(void **state)
{
    static const struct {
        const char *text;
        bool legacy;
    } cases[] = {{"", false},
                 {"dialect = Wakanda", true},
                 {"date_format = legacy", true},
                 {"dialect = wakanda\ndate_format = iso", false}};
    for (size_t i = 0; i < COUNT(cases); i++) {
        struct settings settings = parsed(*state, cases[i].text);
        assert_int_equal(settings_legacy_dates(&settings), cases[i].legacy);
    }
}

static void test_errors_name_the_line_and_the_cause(void **state)
{
    const struct {
        const char *text, *message;
    } cases[] = {
        {"\n\ncolour = blue", "line 3: there is no setting \"colour\""},
        {"threads = 1\nthreads = 2", "line 2: threads is set twice"},
        {"threads =", "line 1: threads must be a whole number from 1 to 256, not \"\""},
        {"threads = -1", "must be a whole number"},
        {"threads = 1K", "must be a whole number"},
        {"threads = 18446744073709551617", "must be a whole number"},
        {"body_size = 1.5M", "must be a size"},
        {"body_size = 16777217T", "must be a size"},
        {"dialect = sql", "must be one of 4d|wakanda, not \"sql\""},
        {"cookie_name = a b", "cookie_name takes up to 64 letters"},
        {"cors_origins = *", "\"*\" is not an origin"},
        {"cors_origins = https://a.example/", "is not an origin"},
        {"# fine\nthreads", "line 2: expected [section] or name = value"},
        {"cors_origins = ://a.example", "is not an origin"},
        {"etcd = localhost", "\"localhost\" is not an address"},
        {"etcd = a:1, b:0", "\"b:0\" is not an address"},
        {"etcd = a:65536", "is not an address"},
        {"etcd = a:1x", "is not an address"},
        {"etcd = ::1:2379", "is not an address"},
        {"etcd = http://a:2379", "is not an address"},
        {"etcd_ca = ca.pem", "etcd_ca takes a path that starts with /"},
        {"name =", "line 1: name needs a value"},
        {"#\r\n#\r[server] threads = 2", "line 3: a [section] needs a line of its own"},
        {"[server", "line 1: expected [section]"},
        {task_format(*state, "name = %0300d", 1), "line 1: the line is longer than"},
    };
    for (size_t i = 0; i < COUNT(cases); i++) {
        struct settings settings;
        assert_false(settings_parse(*state, bytes_of(cases[i].text), &settings));
        assert_error(*state, ERR_BAD_INPUT, cases[i].message);
    }
}

static void test_text_files_in_each_encoding(void **state)
{
    const struct bytes files[] = {
        BYTES("a\xF0\x9F\x98\x80"),
        BYTES("\xEF\xBB\xBF\x61\xF0\x9F\x98\x80"),
        BYTES("\xFF\xFE\x61\0\x3D\xD8\0\xDE"),
        BYTES("\xFE\xFF\0\x61\xD8\x3D\xDE\0"),
        BYTES("\x61\0\x3D\xD8\0\xDE"),
        BYTES("\xFF\xFE\x61\0\x3D\xD8"),
    };
    const char *folder = unit_folder(*state);
    for (size_t i = 0; i < COUNT(files); i++) {
        struct bytes text;
        const char *path = task_format(*state, "%s/%zu", folder, i);
        assert_true(file_create(*state, path, files[i]));
        bool cut_off = i == COUNT(files) - 1;
        assert_int_equal(file_read_text(*state, path, false, &text), !cut_off);
        if (cut_off)
            assert_error(*state, ERR_BAD_INPUT, "neither UTF-8 nor valid UTF-16");
        else
            assert_bytes(text, "a\xF0\x9F\x98\x80");
    }
}

static void test_files_are_private_and_never_overwritten(void **state)
{
    struct settings settings;
    struct stat file;
    const char *folder = unit_folder(*state);
    const char *path = task_format(*state, "%s/" SETTINGS_FILE, folder);
    assert_true(settings_load(*state, folder, &settings));
    assert_int_equal(settings.threads, 4);

    assert_true(file_create(*state, path, BYTES("threads = 9")));
    assert_false(file_create(*state, path, BYTES("threads = 1")));
    assert_error(*state, ERR_SYSTEM, "File exists");
    assert_true(stat(path, &file) == 0 && (file.st_mode & 0777) == 0600);
    assert_true(settings_load(*state, folder, &settings));
    assert_int_equal(settings.threads, 9);
}

static void test_files_that_cannot_be_read(void **state)
{
    struct bytes content;
    assert_false(file_read(*state, "/dev/zero", false, &content));
    assert_error(*state, ERR_TOO_LARGE, "larger than 64 MiB");
    assert_false(file_read(*state, unit_folder(*state), true, &content));
    assert_error(*state, ERR_SYSTEM, "Is a directory");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        TASK_TEST(test_the_sample_shows_the_defaults),
        TASK_TEST(test_every_number_has_exact_bounds),
        TASK_TEST(test_spellings_of_one_setting),
        TASK_TEST(test_origins_add_up),
        TASK_TEST(test_the_settings_of_a_host_are_written_and_taken_out_again),
        TASK_TEST(test_origins_lose_a_default_port),
        TASK_TEST(test_dates_follow_the_dialect_unless_set),
        TASK_TEST(test_errors_name_the_line_and_the_cause),
        TASK_TEST(test_text_files_in_each_encoding),
        TASK_TEST(test_files_are_private_and_never_overwritten),
        TASK_TEST(test_files_that_cannot_be_read),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
