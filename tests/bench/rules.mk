# make bench        entityd beside its peers, on 1M rows
# make bench-scale  10M rows against 1M
# make bench-serve  only entityd behind nginx on the benchmark's data, for profiling
#
# Each takes more options, as in BENCH="--works key page --rounds 5"; BENCH=--help lists them.

BENCH_PROGRAMS := $(PROGRAMS) $(BUILD)/bench/floor $(BUILD)/bench/clean_loop

$(BUILD)/bench/clean_loop: $(call objects,tests/bench/clean_loop.c)
	$(call link)

TEST_PROGRAMS += $(BUILD)/bench/clean_loop

bench-scale: BENCH_DEFAULTS := --rows 10000000 --works scale import size
bench-serve: BENCH_DEFAULTS := --serve

# Only the results go to standard output.
.PHONY: bench bench-scale bench-serve
bench bench-scale bench-serve:
	$(call need,build run bench) >&2
	@deploy/packages/install-npm.sh tests/bench/peers >&2
	@$(MAKE) --silent $(BENCH_PROGRAMS) >&2
	$(Q)ENTITYD_BUILD=$(BUILD) PYTHONPATH=tests $(PYTHON) -m bench $(BENCH_DEFAULTS) $(BENCH)
