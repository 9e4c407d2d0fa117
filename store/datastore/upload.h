/* Uploads: files that wait, as their actor's, for a save to assign them to a picture or BLOB. */
#pragma once

#include "store/datastore/datastore.h"

struct upload_source {
    /* Hands the whole file to `take`, piece by piece. */
    bool (*read)(void *context, bool (*take)(void *sink, struct bytes piece), void *sink);
    void *context;
    struct bytes declared_type;
    bool must_be_picture; /* or it fails with ERR_PICTURE_TYPE */
    uint64_t timeout;     /* in seconds */
};

/* Outside any transaction, so that none waits for a slow sender. Uploading takes the
 * permission to create or update in some dataclass. */
bool datastore_upload(struct datastore *datastore, const struct upload_source *source,
                      struct uuid *id);

/* Removes the upload that this datastore has made last. */
void datastore_discard_upload(struct datastore *datastore);
