TEST_PROGRAMS += $(BUILD)/list_routes

$(BUILD)/list_routes: $(call objects,tests/http/access/list_routes.c) $(FCGI_LIBRARY) $(LIBRARY)
	$(call link,$(FCGI_LIBS))
