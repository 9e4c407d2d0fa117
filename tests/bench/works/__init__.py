"""What can be measured. Each work is a function of the Run, and adds to its report."""

from . import (archive, attributes, baseline, changes, cluster, cluster_calls, cluster_import, code,
               growth, loading, logins, reads, sales_reads, sales_sets, sales_writes, sets, workers,
               writes)

# These compare with the peers, and run with any choice of systems.
SIDE_BY_SIDE = {
    "key": reads.key, "page": reads.page, "indexed": reads.indexed, "unindexed": reads.unindexed,
    "contains": reads.contains, "insert": writes.insert, "create": sets.create,
    "clean": sets.clean, "import": loading.import_rows, "size": loading.size,
    "function": code.function, "restrict": code.restrict,
    "sales-filters": sales_reads.filters, "sales-sorts": sales_reads.sorts,
    "sales-aggregates": sales_reads.aggregates, "sales-indexes": sales_reads.indexes,
    "sales-p99": sales_reads.tails, "sales-sets": sales_sets.small_sets,
    "sales-writes": sales_writes.single_writes, "sales-size": sales_writes.size,
}
# The last four share their clusters, which then run to the end. So nothing else comes after them.
CLUSTER = {
    "cluster-calls": cluster_calls.calls, "cluster-import": cluster_import.import_rows,
    "cluster-key": cluster.key, "cluster-indexed": cluster.indexed, "cluster-sets": cluster.sets,
    "cluster-insert": cluster.insert,
}
ENTITYD_ALONE = {
    "set-pages": sets.pages, "delete": writes.delete, "disturbed": workers.disturbed,
    "checksums": reads.checksums, "memory": workers.memory, "growth": growth.growth,
    "sales-delete": sales_writes.delete, "logins": logins.logins,
    "attributes": attributes.many_attributes,
    "changes-waiting": changes.waiting, "changes-delay": changes.delay,
    "changes-flowing": changes.flowing, "changes-insert": changes.insert,
    "archive-insert": archive.insert, "archive-import": archive.import_rows,
    "scale": growth.scale, "baseline": baseline.baseline,
} | CLUSTER
WORKS = SIDE_BY_SIDE | ENTITYD_ALONE
DEFAULT_WORKS = [name for name in WORKS if name not in ("scale", "baseline")]
