/* OpenSSL, loaded when TLS is first needed. Linking it would double the time that every process
 * takes to start, which plain CGI pays for each request. */
#pragma once

#include <openssl/err.h>
#include <openssl/ssl.h>

#include "core/base/task.h"

/* clang-format off */
#define OPENSSL_FUNCTIONS(X) \
    X(ERR_clear_error) X(ERR_get_error) X(ERR_reason_error_string) X(SSL_CTX_ctrl) X(SSL_CTX_free) \
    X(SSL_CTX_load_verify_file) X(SSL_CTX_new) X(SSL_CTX_set_alpn_protos) \
    X(SSL_CTX_set_default_passwd_cb_userdata) X(SSL_CTX_set_verify) X(SSL_CTX_use_PrivateKey_file) \
    X(SSL_CTX_use_certificate_chain_file) X(SSL_connect) X(SSL_free) X(SSL_get_error) \
    X(SSL_get_verify_result) X(SSL_new) X(SSL_read) X(SSL_set1_host) X(SSL_set_fd) X(SSL_write) \
    X(TLS_client_method) X(X509_verify_cert_error_string)
/* clang-format on */

#define OPENSSL_MEMBER(name) __typeof__(name) *(name);

/* All NULL until openssl_load has succeeded. */
extern struct openssl {
    OPENSSL_FUNCTIONS(OPENSSL_MEMBER)
} openssl;

bool openssl_load(struct task *task);
