# The tests of a cluster. make soak runs their long form too; FAULTS=n sets how many it has.

# An entityd that reads without asking etcd, which the checker of histories must find out.
$(BUILD)/cluster/entityd-unchecked: $(call objects,fcgi/main.c tests/cluster/chaos/unchecked.c) \
		$(FCGI_LIBRARY) $(LIBRARY)
	$(call link,-Xlinker --wrap=cluster_check $(FCGI_LIBS))

ifeq ($(SANITIZE),)
TEST_PROGRAMS += $(BUILD)/cluster/entityd-unchecked
endif
