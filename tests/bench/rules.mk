# make bench          entityd beside its peers, on 1M rows
# make bench-cluster  only its last part: three hosts on etcd beside one plain host
# make bench-changes  only change tracking, with 1,000 clients on the feed
# make bench-scale    10M rows against 1M
# make bench-serve    only entityd behind nginx on the benchmark's data, for profiling
#
# Each takes more options, as in BENCH="--works key page --rounds 5"; BENCH=--help lists them.

BENCH_PROGRAMS := $(PROGRAMS) $(BUILD)/bench/floor $(BUILD)/bench/clean_loop $(BUILD)/bench/relay

$(BUILD)/bench/clean_loop $(BUILD)/bench/relay: $(BUILD)/bench/%: $(BUILD)/obj/tests/bench/%.o
	$(call link)

TEST_PROGRAMS += $(BUILD)/bench/clean_loop $(BUILD)/bench/relay

bench-cluster: BENCH_DEFAULTS := --systems entityd \
	--works $(addprefix cluster-,calls import key indexed sets insert)
bench-changes: BENCH_DEFAULTS := --systems entityd \
	--works $(addprefix changes-,waiting delay flowing insert)
bench-scale: BENCH_DEFAULTS := --rows 10000000 --works scale import size
bench-serve: BENCH_DEFAULTS := --serve

# Only the results go to standard output.
.PHONY: bench bench-changes bench-cluster bench-scale bench-serve
bench bench-changes bench-cluster bench-scale bench-serve:
	$(call need,build run cluster bench) >&2
	@deploy/packages/install-npm.sh tests/bench/peers >&2
	@$(MAKE) --silent $(BENCH_PROGRAMS) >&2
	$(Q)ENTITYD_BUILD=$(BUILD) PYTHONPATH=tests $(PYTHON) -m bench $(BENCH_DEFAULTS) $(BENCH)
