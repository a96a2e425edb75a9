package org.dedupfs.core.container;

/**
 * The parts of an object's id: the serial of the container that first held it, and its slot there.
 * Ids are plain {@code long}s, and are never reused once committed.
 */
public final class ObjectId {
  /** Names no object. Serials start at 1. */
  public static final long NONE = 0;

  private static final int SLOT_BITS = 12;

  /** The most objects that a container holds. */
  public static final int SLOTS = 1 << SLOT_BITS;

  private ObjectId() {}

  public static long of(long serial, int slot) {
    return serial << SLOT_BITS | slot;
  }

  public static long serial(long id) {
    return id >>> SLOT_BITS;
  }

  public static int slot(long id) {
    return (int) (id & (SLOTS - 1));
  }

  public static String describe(long id) {
    return "object " + Long.toHexString(serial(id)) + ":" + slot(id);
  }
}
