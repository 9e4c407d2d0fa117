/* The handlers that the route table names. */
#pragma once

#include "fcgi/rest/request.h"

/* read.c */
bool handle_selection(struct request *request);
bool handle_entity(struct request *request);
bool handle_related_set(struct request *request);

/* release.c */
bool handle_release(struct request *request);
bool handle_release_many(struct request *request);

/* update.c */
bool handle_update(struct request *request);
bool handle_validate(struct request *request);

/* delete.c */
bool handle_delete(struct request *request);

/* call.c */
bool handle_call(struct request *request);

/* catalog.c */
bool handle_catalog(struct request *request);
bool handle_catalog_details(struct request *request);

/* changes.c */
bool handle_changes(struct request *request);

/* info.c */
bool handle_info(struct request *request);

/* status.c */
bool handle_health(struct request *request);
bool handle_metrics(struct request *request);

/* directory.c */
bool handle_login(struct request *request);
bool handle_authentify(struct request *request);
bool handle_own_authentify(struct request *request);
bool handle_logout(struct request *request);
bool handle_current_user(struct request *request);
bool handle_belongs_to(struct request *request);

/* lock.c */
bool handle_lock(struct request *request);

/* upload.c */
bool handle_upload(struct request *request);
bool handle_direct_upload(struct request *request);
