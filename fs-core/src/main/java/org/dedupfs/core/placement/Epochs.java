package org.dedupfs.core.placement;

import java.io.IOException;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import org.dedupfs.core.codec.Fields;
import org.dedupfs.core.connector.Connector;
import org.dedupfs.core.connector.TwinRecord;

/**
 * The store's side of telling which targets are up to date. The targets that are get a new epoch in
 * their labels before the first change after opening, after the last, and before any change counts
 * that one of them has missed. So a target with an older epoch, or an older copy of one, is stale.
 *
 * @param current the least epoch of a target that has had every change
 * @param reserved the highest that any label may have been given; none is given twice
 * @param writing whether a change may have been cut short
 */
record Epochs(long current, long reserved, boolean writing) {
  static final Epochs FIRST = new Epochs(1, 1, false);

  /** The record of a store that only reads another's targets. It may give out no epoch. */
  static final Epochs READER = new Epochs(0, 0, false);

  /** More than a lost store can have reserved without any of it reaching a label. */
  static final long LEAP = 1_000_000;

  static Optional<Epochs> read(Connector home) throws IOException {
    try {
      return record(home)
          .read()
          .map(
              fields ->
                  new Epochs(
                      fields.number("current"),
                      fields.number("reserved"),
                      Boolean.parseBoolean(fields.text("writing"))));
    } catch (IllegalArgumentException damaged) {
      return Optional.empty();
    }
  }

  /**
   * What the labels tell, for a store that has lost its own record. If too few have the newest
   * epoch, then writing them was cut short and the one before still counts. Where the targets that
   * are away could make up the number, that is safe only if any two quorums overlap, since stale
   * targets could otherwise give a whole older store.
   */
  static Epochs infer(List<Label> labels, int targets, int needed) {
    Optional<Label> newest = labels.stream().max(Comparator.comparingLong(Label::epoch));
    if (newest.isEmpty()) {
      return FIRST;
    }
    long epoch = newest.get().epoch();
    long count = labels.stream().filter(label -> label.epoch() == epoch).count();
    boolean cutShort =
        count < needed && (count + targets - labels.size() < needed || 2 * needed > targets);
    return new Epochs(
        Math.max(FIRST.current, cutShort ? newest.get().previous() : epoch), epoch + LEAP, true);
  }

  void write(Connector home) throws IOException {
    record(home)
        .write(
            new Fields()
                .with("current", current)
                .with("reserved", reserved)
                .with("writing", writing));
  }

  private static TwinRecord record(Connector home) {
    return new TwinRecord(home, "epoch", "dedupfs epoch");
  }
}
