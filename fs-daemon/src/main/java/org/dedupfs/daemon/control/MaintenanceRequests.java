package org.dedupfs.daemon.control;

import java.io.IOException;
import java.util.List;
import org.dedupfs.core.fs.FileSystem;
import org.dedupfs.core.maintenance.Collector;
import org.dedupfs.core.maintenance.Inspector;
import org.dedupfs.core.maintenance.Maintenance;
import org.dedupfs.core.maintenance.Progress;
import org.dedupfs.core.maintenance.Scrubber;
import org.dedupfs.core.maintenance.SpaceMap;

/** The requests that go through a whole store, and so report their progress. */
record MaintenanceRequests(FileSystem fs, Maintenance maintenance, Commands.Listener listener) {
  Message collect(Message request) throws IOException {
    boolean dryRun = request.flag("dry_run");
    Collector.Effort effort =
        request.flag("recompress") ? Collector.Effort.RECOMPRESS : Collector.Effort.THOROUGH;
    long freed =
        dryRun ? maintenance.estimateGarbage(progress()) : maintenance.collect(effort, progress());
    return new Message()
        .with("freed_bytes", freed)
        .with("stored_bytes", fs.statistics().storedBytes())
        .with("dry_run", dryRun);
  }

  Message scrub() throws IOException {
    Scrubber.Result result =
        maintenance.scrub(
            progress(), path -> listener.progress(Commands.item("damaged_files", path)));
    return StorageRequests.describe(fs.store().storage(), new Message())
        .with("checked_objects", result.objects())
        .with("checked_bytes", result.bytes())
        .with("repaired_objects", result.repaired())
        .with("repairable_objects", result.repairable())
        .with("intact", result.intact())
        .with("damaged_files", List.of());
  }

  Message inspect(long inode) throws IOException {
    Inspector.Result result = maintenance.inspect(inode, progress());
    Message transforms = new Message();
    result.transforms().forEach((kind, share) -> transforms.with(kind.label(), describe(share)));
    return new Message()
        .with("files", result.files())
        .with("logical_bytes", result.logicalBytes())
        .with("hole_bytes", result.holeBytes())
        .with("stored_bytes", result.storedBytes())
        .with("freed_bytes", result.freedBytes())
        .with("extents", result.extents())
        .with("depth", result.depth())
        .with("transforms", transforms)
        .with("bases", describe(result.bases()));
  }

  Message map() throws IOException {
    return describe(maintenance.map(progress()));
  }

  private Progress progress() {
    return Commands.throttled(listener);
  }

  private static Message describe(SpaceMap.Area area) {
    return new Message()
        .with("name", area.name())
        .with("logical_bytes", area.logicalBytes())
        .with("stored_bytes", area.storedBytes())
        .with("children", area.children().stream().map(MaintenanceRequests::describe).toList());
  }

  private static Message describe(Inspector.Share share) {
    return new Message()
        .with("objects", share.objects())
        .with("content_bytes", share.contentBytes())
        .with("stored_bytes", share.storedBytes());
  }
}
