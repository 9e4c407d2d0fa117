
# make bench-import ROWS="100000 1000000" chooses other sizes.
.PHONY: bench-import
bench-import: $(BUILD)/entityctl
	$(call need,bench)
	$(Q)$(PYTHON) tests/bench/import.py $< $(ROWS)
