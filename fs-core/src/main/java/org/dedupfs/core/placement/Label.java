package org.dedupfs.core.placement;

import java.io.IOException;
import java.util.Optional;
import org.dedupfs.core.codec.Fields;
import org.dedupfs.core.connector.Connector;
import org.dedupfs.core.connector.TwinRecord;
import org.dedupfs.core.error.CorruptException;
import org.dedupfs.core.superblock.Superblock;

/**
 * What a target says of itself: which store and which of its targets it is, and how up to date. It
 * has a whole superblock, so a store can be made again from any of its targets.
 *
 * @param epoch see {@link Epochs}; {@link #NEVER} for a target that has yet to be filled
 * @param previous the epoch that counted while this label was being written
 */
public record Label(Superblock superblock, int number, long epoch, long previous) {
  static final long NEVER = 0;
  static final String NAME = "label";

  /** The label at a target, unless both copies are missing or damaged. */
  public static Optional<Label> read(Connector target) throws IOException {
    Optional<Fields> found = record(target).read();
    return found.isEmpty() ? Optional.empty() : Optional.of(parse(found.get()));
  }

  public static Label parse(Fields fields) throws IOException {
    try {
      return new Label(
          Superblock.parse(fields, "its store"),
          Integer.parseUnsignedInt(fields.text("number")),
          fields.number("epoch"),
          fields.number("previous"));
    } catch (IllegalArgumentException e) {
      throw new CorruptException("its label is damaged: " + e.getMessage(), e);
    }
  }

  static TwinRecord record(Connector target) {
    return new TwinRecord(target, NAME, "dedupfs target");
  }

  void write(Connector target) throws IOException {
    record(target)
        .write(
            superblock
                .fields()
                .with("number", number)
                .with("epoch", epoch)
                .with("previous", previous));
  }
}
