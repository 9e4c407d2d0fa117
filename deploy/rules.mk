# make run, run-cluster, install, uninstall and deb.

PORT ?= 8080
DEMO ?= $(BUILD)/demo
DEMO_CLUSTER ?= $(BUILD)/demo-cluster

PREFIX ?= /usr/local
BINDIR ?= $(PREFIX)/bin
DATADIR ?= $(PREFIX)/share
SYSTEMDIR ?= $(PREFIX)/lib

.PHONY: run run-cluster install uninstall deb

run:
	$(call need,build run)
	@$(MAKE) all
	@exec $(PYTHON) deploy/run.py --build '$(BUILD)' --demo '$(DEMO)' --port '$(PORT)' \
		$(if $(DB),--database '$(DB)')

run-cluster:
	$(if $(DB),$(error run-cluster serves only the demo. docs/cluster.md tells how to make a cluster of DB))
	$(call need,build run cluster)
	@$(MAKE) all
	@exec $(PYTHON) deploy/run_cluster.py --build '$(BUILD)' --folder '$(DEMO_CLUSTER)' --port '$(PORT)'

INSTALLER = BUILD='$(BUILD)' DESTDIR='$(DESTDIR)' BINDIR='$(BINDIR)' DATADIR='$(DATADIR)' \
	SYSTEMDIR='$(SYSTEMDIR)' VERSION='$(VERSION)' deploy/install.sh

install: all
	$(Q)$(INSTALLER) install

uninstall:
	$(Q)$(INSTALLER) uninstall

deb:
	$(call need,build deb)
	@rm -rf '$(BUILD)/deb'
	@$(MAKE) install DESTDIR='$(BUILD)/deb' PREFIX=/usr SYSTEMDIR=/usr/lib
	$(Q)deploy/debian/package.sh '$(BUILD)/deb' '$(VERSION)' '$(BUILD)'
