"""What can be measured. Each work is a function of the Run, and adds to its report."""

from . import baseline, growth, loading, reads, sets, workers, writes

# These compare with the peers, and run with any choice of systems.
SIDE_BY_SIDE = {
    "key": reads.key, "page": reads.page, "indexed": reads.indexed, "unindexed": reads.unindexed,
    "contains": reads.contains, "insert": writes.insert, "create": sets.create,
    "clean": sets.clean, "import": loading.import_rows, "size": loading.size,
}
ENTITYD_ALONE = {
    "set-pages": sets.pages, "delete": writes.delete, "disturbed": workers.disturbed,
    "checksums": reads.checksums, "memory": workers.memory, "growth": growth.growth,
    "scale": growth.scale, "baseline": baseline.baseline,
}
WORKS = SIDE_BY_SIDE | ENTITYD_ALONE
DEFAULT_WORKS = [name for name in WORKS if name not in ("scale", "baseline")]
