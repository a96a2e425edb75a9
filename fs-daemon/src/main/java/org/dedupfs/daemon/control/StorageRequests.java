package org.dedupfs.daemon.control;

import java.io.IOException;
import java.util.Objects;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.Collectors;
import org.dedupfs.core.connector.Blob;
import org.dedupfs.core.crypto.KeySlot;
import org.dedupfs.core.crypto.KeySlots;
import org.dedupfs.core.function.Visitor;
import org.dedupfs.core.maintenance.Progress;
import org.dedupfs.core.placement.TargetStatus;
import org.dedupfs.core.placement.Targets;
import org.dedupfs.core.store.Storage;
import org.dedupfs.core.superblock.Layout;

/**
 * The requests about a store's targets, keys and features. They work on a store that cannot be
 * mounted, too.
 */
public final class StorageRequests {
  private final Storage storage;
  private final Targets targets;
  private final Commands.Listener listener;

  public StorageRequests(Storage storage, Commands.Listener listener) {
    this.storage = storage;
    this.targets = storage.targets();
    this.listener = listener;
  }

  /**
   * The request that replaces the key slots, unless they have changed since they were {@code old}.
   */
  public static Message setKeys(KeySlots old, KeySlots next) {
    return new Message()
        .with("command", "keys-set")
        .with("old", encode(old))
        .with("next", encode(next));
  }

  public Message run(Message request) throws IOException {
    switch (request.text("command")) {
      case "target-add" -> targets.membership().add(request.text("location"));
      case "target-remove" ->
          targets
              .membership()
              .remove(request.text("location"), request.flag("lost"), progress("moving"));
      case "target-replace" -> {
        targets.membership().replace(request.text("old"), request.text("location"));
        targets.rebuild(progress("rebuilding"));
      }
      case "keys-set" ->
          targets.setKeys(decode(request.child("old")), decode(request.child("next")));
      case "upgrade" -> targets.upgrade();
      default -> {}
    }
    targets.refresh();
    return describe(storage, new Message());
  }

  /** Adds what is known of the targets to a report. Scripts rely on these names. */
  static Message describe(Storage storage, Message report) {
    Layout layout = storage.layout();
    report
        .with("encrypted", storage.targets().superblock().isEncrypted())
        .with("parity", Objects.toString(layout.parity(), "none"))
        .with("degraded", !storage.targets().lacking().isEmpty())
        .with(
            "targets", storage.targets().status().stream().map(StorageRequests::describe).toList());
    storage
        .spool()
        .ifPresent(
            spool -> {
              report
                  .with("backlog_bytes", storage.backlogBytes())
                  .with("cache_bytes", spool.cacheBytes());
              spool.failure().ifPresent(reason -> report.with("upload_failure", reason));
            });
    return report;
  }

  private static Message describe(TargetStatus target) {
    return new Message()
        .with("number", target.number())
        .with("location", target.location())
        .with("state", target.state().label())
        .with("remark", target.remark())
        .with("free_bytes", target.freeBytes());
  }

  private Visitor<Blob> progress(String phase) {
    Progress progress = Commands.throttled(listener);
    AtomicLong files = new AtomicLong();
    return blob -> {
      storage.pace();
      progress.report(phase, files.incrementAndGet(), 0);
    };
  }

  private static Message encode(KeySlots keys) {
    Message slots = new Message();
    keys.slots().forEach((number, slot) -> slots.with(number.toString(), slot.toString()));
    return slots;
  }

  private static KeySlots decode(Message slots) {
    return new KeySlots(
        slots.names().stream()
            .collect(Collectors.toMap(Integer::valueOf, name -> KeySlot.parse(slots.text(name)))));
  }
}
