# make run, install, uninstall and deb.

PORT ?= 8080
DEMO ?= $(BUILD)/demo

PREFIX ?= /usr/local
BINDIR ?= $(PREFIX)/bin
DATADIR ?= $(PREFIX)/share
SYSTEMDIR ?= $(PREFIX)/lib

.PHONY: run install uninstall deb

run:
	$(call need,build run)
	@$(MAKE) all
	@exec $(PYTHON) deploy/run.py --build '$(BUILD)' --demo '$(DEMO)' --port '$(PORT)' \
		$(if $(DB),--database '$(DB)')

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
